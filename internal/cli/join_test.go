package cli

import (
	"io"
	"strings"
	"testing"
)

func TestJoinAnswersEachRowAsItComes(t *testing.T) {
	f := newFolder(t)
	f.run("id,n\n1,7\n2,8\n", "build", "--key", "id:int8", "--value", "n", "-o", "x.hot")
	cmd := f.command("join", "x.hot", "--key", "user")
	in, answers := f.converse(cmd)
	for _, step := range [][2]string{{"at,user\na,2\n", "at,user,n\na,2,8\n"}, {"b,3\nc,1\n", "c,1,7\n"}} {
		_, err := io.WriteString(in, step[0])
		f.must(err)
		got := make([]byte, len(step[1]))
		if _, err := io.ReadFull(answers, got); string(got) != step[1] {
			t.Errorf("got %q, %v, want %q", got, err, step[1])
		}
	}
	f.must(in.Close())
	f.must(cmd.Wait())
}

func TestJoinKeepsRowsAndValuesTogetherAcrossBatches(t *testing.T) {
	f := newFolder(t)
	var stored, rows, want strings.Builder
	lines := strings.Fields(numbered("k", 30_000))
	for i := range lines {
		key, value := lines[i*7919%len(lines)], ""
		if i%5 == 0 {
			key = ""
		} else if i%3 > 0 {
			value = "v" + lines[i]
			stored.WriteString(key + "\t" + value + "\n")
		}
		rows.WriteString(lines[i] + "," + key + "\n")
		want.WriteString(lines[i] + "," + key + "," + value + "\n")
	}
	f.run(stored.String(), "build", "--values", "bytes", "--codec", "plain", "-o", "x.hot")
	if got := f.run(rows.String(), "join", "x.hot", "--key", "2", "--header", "no", "--all"); got != want.String() {
		t.Errorf("got %d bytes, want %d: %.100q", len(got), want.Len(), got)
	}
}
