package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// eachRelease runs f on what a release's command was given and gave. Package release1 describes the files.
func eachRelease(t *testing.T, f func(t *testing.T, dir string)) {
	dirs, err := filepath.Glob("../testing/release*/testdata/cli")
	if err != nil || len(dirs) == 0 {
		t.Fatalf("found no release: %v", err)
	}
	for i, dir := range dirs {
		t.Run(fmt.Sprint("release", i+1), func(t *testing.T) { f(t, dir) })
	}
}

func releasedText(t *testing.T, dir, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestReleasedCommandsKeepTheirFlags(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		for line := range strings.Lines(releasedText(t, dir, "flags.txt")) {
			words := strings.Fields(line)
			cmd, _, err := new(app).rootCommand().Find(words[:1])
			if err != nil {
				t.Fatal(err)
			}
			has := map[string]bool{}
			for row := range strings.Lines(cmd.LocalFlags().FlagUsages() + cmd.InheritedFlags().FlagUsages()) {
				if m := flagUsage.FindStringSubmatch(row); m != nil {
					takes := strings.Repeat("=", min(len(m[3]), 1))
					has[m[1]+takes], has[m[2]+takes] = true, true
				}
			}
			for _, flag := range words[1:] {
				if !has[flag] {
					t.Errorf("%s has lost %s", words[0], flag)
				}
			}
		}
	})
}

// flagUsage finds a flag's short name, its long one, and the name of its value.
var flagUsage = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)( \S+)?  `)

func TestReleasedCommandsKeepTheirOutputAndExitCodes(t *testing.T) {
	wildcards := strings.NewReplacer("\n…\n", "\n(.*\n)*", "…", ".*")
	eachRelease(t, func(t *testing.T, released string) {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(released)); err != nil {
			t.Fatal(err)
		}
		for _, step := range strings.Split(releasedText(t, dir, "transcript.txt"), "$ hotpack ")[1:] {
			command, want, _ := strings.Cut(step, "\n")
			got := transcribe(t, dir, command)
			if !regexp.MustCompile(`\A` + wildcards.Replace(regexp.QuoteMeta(want)) + `\z`).MatchString(got) {
				t.Errorf("hotpack %s printed\n%swant\n%s", command, got, want)
			}
		}
	})
}

// transcribe runs a command that may end with "< FILE" or "> FILE", and returns what a transcript shows of it.
func transcribe(t *testing.T, dir, command string) string {
	command, from, _ := strings.Cut(command, " < ")
	command, to, _ := strings.Cut(command, " > ")
	cmd := exec.Command("hotpack", strings.Fields(command)...)
	if cmd.Dir = dir; from != "" {
		cmd.Stdin = strings.NewReader(releasedText(t, dir, from))
	}
	out, err := cmd.Output()
	if to != "" {
		out, err = nil, errors.Join(err, os.WriteFile(filepath.Join(dir, to), out, 0o600))
	}
	text := strings.ReplaceAll(string(out), "\x00", "\\0\n")
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return fmt.Sprintf("%s[exit %d]\n", text, exit.ExitCode())
	} else if err != nil {
		t.Fatal(err)
	}
	return text
}
