package cli

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/rogpeppe/go-internal/testscript"
)

// The race detector otherwise waits a second at each exit.
const quickExit = "atexit_sleep_ms=0"

// TestMain puts the test binary on the PATH as hotpack.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"hotpack": func() { os.Exit(Main()) }})
}

func TestScripts(t *testing.T) {
	sample, err := filepath.Abs("../../testdata/sample.txt")
	if err != nil {
		t.Fatal(err)
	}
	cmds := map[string]func(*testscript.TestScript, bool, []string){}
	for name, run := range scriptCommands {
		cmds[name] = func(ts *testscript.TestScript, negated bool, args []string) {
			if negated {
				ts.Fatalf("%s cannot be negated", name)
			}
			run(ts, args)
		}
	}
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: cmds,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "SAMPLE="+sample, "ESC=\x1b", "GORACE="+quickExit)
			return nil
		},
	})
}

var scriptCommands = map[string]func(ts *testscript.TestScript, args []string){
	// exits CODE ARG... runs hotpack, which must exit with CODE.
	"exits": func(ts *testscript.TestScript, args []string) { exits(ts, number(ts, args[0]), args[1:]) },

	// fails PATTERN ARG... runs hotpack, which must exit with 2 and, after any warnings,
	// print one line that matches.
	"fails": func(ts *testscript.TestScript, args []string) {
		exits(ts, exitError, args[1:])
		message := regexp.MustCompile(`(?m)^hotpack: warning: .*\n`).ReplaceAllString(ts.ReadFile("stderr"), "")
		line, rest, _ := strings.Cut(message, "\n")
		if rest != "" || !strings.HasPrefix(line, "hotpack: ") || !regexp.MustCompile(args[0]).MatchString(line) {
			ts.Fatalf("want one line that matches %#q", args[0])
		}
	},

	// same INDEX ARG... builds an index, which must equal INDEX byte for byte.
	"same": func(ts *testscript.TestScript, args []string) {
		exits(ts, exitOK, append([]string{"build", "-o", "same.hot"}, args[1:]...))
		if ts.ReadFile("same.hot") != ts.ReadFile(args[0]) {
			ts.Fatalf("the index differs from %s", args[0])
		}
	},

	// write FILE TEXT [TIMES] writes text with Go's escapes, and \0.
	"write": func(ts *testscript.TestScript, args []string) {
		text, err := strconv.Unquote(`"` + strings.NewReplacer(`"`, `\"`, `\0`, `\x00`).Replace(args[1]) + `"`)
		ts.Check(err)
		if len(args) > 2 {
			text = strings.Repeat(text, number(ts, args[2]))
		}
		save(ts, args[0], []byte(text))
	},

	// compress FILE OUT.gz|OUT.zst
	"compress": func(ts *testscript.TestScript, args []string) {
		var out bytes.Buffer
		var w io.WriteCloser = gzip.NewWriter(&out)
		if strings.HasSuffix(args[1], ".zst") {
			z, err := zstd.NewWriter(&out)
			ts.Check(err)
			w = z
		}
		_, err := io.WriteString(w, ts.ReadFile(args[0]))
		ts.Check(errors.Join(err, w.Close()))
		save(ts, args[1], out.Bytes())
	},

	// truncate FILE N drops the last N bytes.
	"truncate": func(ts *testscript.TestScript, args []string) {
		data := ts.ReadFile(args[0])
		save(ts, args[0], []byte(data[:len(data)-number(ts, args[1])]))
	},

	// flip FILE OFFSET changes one bit.
	"flip": func(ts *testscript.TestScript, args []string) {
		data := []byte(ts.ReadFile(args[0]))
		data[number(ts, args[1])] ^= 1
		save(ts, args[0], data)
	},

	// empty DIR
	"empty": func(ts *testscript.TestScript, args []string) {
		if entries, err := os.ReadDir(ts.MkAbs(args[0])); err != nil || len(entries) > 0 {
			ts.Fatalf("%s holds %v, %v", args[0], entries, err)
		}
	},
}

func exits(ts *testscript.TestScript, want int, args []string) {
	got, err := exitOK, ts.Exec("hotpack", args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	if ts.Check(err); got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

func save(ts *testscript.TestScript, name string, data []byte) {
	ts.Check(os.WriteFile(ts.MkAbs(name), data, 0o666))
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range new(app).rootCommand().Commands() {
		if !strings.Contains(cmd.Example, "hotpack "+cmd.Name()) {
			t.Errorf("%s has no example", cmd.Name())
		}
	}
}
