package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/input"
)

// explainIndexArg adds what to type to the error of a command whose INDEX is none: the
// arguments are in the wrong order, or the file holds keys that are not built yet.
func explainIndexArg(cmd *cobra.Command, err error) error {
	args := cmd.Flags().Args()
	use := strings.Fields(cmd.Use)
	if len(args) == 0 || len(use) < 2 || !strings.HasPrefix(use[1], "INDEX") ||
		!errors.Is(err, fs.ErrNotExist) && !errors.Is(err, hot.ErrCorrupt) {
		return err
	}
	if anyindex.IsDir(args[0]) && errors.Is(err, hot.ErrCorrupt) && strings.Contains(err.Error(), filepath.Clean(args[0])+string(filepath.Separator)) {
		return fmt.Errorf("%w; hotpack recover %s -o INDEX saves what can be read", err, shellWords(args[0]))
	}
	if use[1] == "INDEX..." {
		if i := slices.IndexFunc(args, anyindex.IsForeign); i >= 0 {
			return buildFirst(err, args[i])
		}
		return err
	}
	if _, statErr := os.Stat(args[0]); statErr == nil && !anyindex.IsForeign(args[0]) {
		return err
	}
	if i := slices.IndexFunc(args, isIndex); i > 0 {
		reordered := slices.Concat(args[i:i+1], args[:i], args[i+1:])
		return fmt.Errorf("%s is not an index; the index comes first: %s %s", args[0], cmd.CommandPath(), shellWords(reordered...))
	}
	if anyindex.IsForeign(args[0]) {
		return buildFirst(err, args[0])
	}
	return err
}

func buildFirst(err error, path string) error {
	index := strings.TrimSuffix(path, filepath.Ext(path)) + ".hot"
	if index == path {
		return err
	}
	return fmt.Errorf("%w; if it holds keys, make an index of them first: hotpack build %s", err, shellWords(path, "-o", index))
}

// explainPutArgs adds what to type if put was given a key where it takes a file.
func explainPutArgs(err error, index string, files []string) error {
	e, ok := errors.AsType[*input.Error](err)
	if !ok || !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	line := "echo " + shellWords(e.File)
	if info, inspectErr := hot.Inspect(index); inspectErr == nil && info.Values != hot.NoValues {
		value := "VALUE"
		if len(files) == 2 && files[0] == e.File {
			value = files[1]
		}
		line = `printf '%s\t%s\n' ` + shellWords(e.File, value)
	}
	return fmt.Errorf("%w; put takes files of keys, and to add this as a key: %s | hotpack put %s", err, line, shellWords(index))
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isIndex(path string) bool {
	if !isRegular(path) {
		return false
	}
	_, err := hot.Inspect(path)
	return err == nil
}

// shellWords returns words as they are typed in a POSIX shell.
func shellWords(words ...string) string {
	quoted := slices.Clone(words)
	for i, w := range words {
		if w == "" || strings.ContainsAny(w, " \t\n\"'`$&|;<>()[]{}*?!#~\\") {
			quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
