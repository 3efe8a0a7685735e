package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/cli/filelock"
	"github.com/hotpack-go/hotpack/internal/sys/atomicfile"
)

// target is the index file that a command is to write.
type target struct {
	path  string
	force bool
	pipes bool // it may be standard output
}

func (t *target) addFlags(cmd *cobra.Command) {
	t.pipes = true
	cmd.Flags().StringVarP(&t.path, "output", "o", "", "`INDEX` file to write, or - for standard output (required)")
	cmd.Flags().BoolVar(&t.force, "force", false, "replace the output even if it is not an index")
}

// check refuses a path that cannot or must not be written.
func (t *target) check() error {
	switch t.path {
	case "":
		return errors.New("name the file to write with -o INDEX")
	case anyindex.Stdio:
		if !t.pipes {
			return errors.New("this cannot go to standard output; name a file with -o")
		}
		return checkStdout()
	}
	info, err := os.Stat(t.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return checkFolder(filepath.Dir(t.path))
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", t.path)
	case t.force || info.Size() == 0: // mktemp makes empty files, and they hold nothing to lose
		return nil
	}
	if _, err = hot.Inspect(t.path); errors.Is(err, hot.ErrCorrupt) {
		return fmt.Errorf("%s exists and is not an index, or is a damaged one; --force replaces it", t.path)
	} else if errors.Is(err, hot.ErrVersion) {
		return fmt.Errorf("%w; --force replaces it", err)
	}
	return err
}

func checkFolder(dir string) error {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no folder %s", dir)
	case err == nil && !info.IsDir():
		return fmt.Errorf("%s is not a folder", dir)
	}
	return err
}

// lock waits for the turn to replace an index file. Readers need none.
func (a *app) lock(path string) (unlock func(), err error) {
	if path == anyindex.Stdio {
		return func() {}, checkStdout()
	}
	if atomicfile.IsReadOnly(path) {
		a.warn(path + " is read-only; replacing it all the same")
	}
	return filelock.Lock(path, func() { a.say("hotpack: waiting for another update of %s", path) })
}

func checkStdout() error {
	if isTerminal(os.Stdout) {
		return errors.New("an index is binary, and standard output is a terminal; redirect it, or name a file")
	}
	return nil
}

// replace saves a changed index to where it came from. One from standard input goes to standard output.
func (a *app) replace(ix anyindex.Index, path string) error {
	if err := anyindex.CheckFiles(); err != nil {
		return err
	}
	if path != anyindex.Stdio {
		return ix.Save(path)
	}
	_, err := ix.WriteTo(a.stdout)
	return err
}

// keep is replace for an index that has not changed: only a pipeline needs it written.
func (a *app) keep(ix anyindex.Index, path string) error {
	if path != anyindex.Stdio {
		return nil
	}
	return a.replace(ix, path)
}

// saveToStdout goes through a temporary file, so that the build keeps to its memory, and a
// failed one writes nothing.
func (a *app) saveToStdout(b anyindex.Builder, tempDir string) error {
	dir, err := a.scratch.create(tempDir)
	if err != nil {
		return err
	}
	defer a.scratch.remove()
	path := filepath.Join(dir, "output.hot")
	if err := b.Save(path); err != nil {
		return err
	}
	if a.piped, err = hot.Inspect(path); err != nil {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	// A closed pipe kills the process, so the file loses its name first where the system allows.
	_ = os.RemoveAll(dir)
	_, err = io.Copy(a.stdout, f)
	return err
}

// summarize prints the line that ends a build or a merge, whose input had so many bytes.
func (a *app) summarize(path string, inputBytes int64) error {
	info, err := a.piped, error(nil)
	if path == anyindex.Stdio {
		path = "standard output"
	} else if info, err = hot.Inspect(path); err != nil {
		return err
	}
	line := fmt.Sprintf("%s: %s, %s", path, count(info.Keys, "key"), size(info.Size))
	if info.Keys > 0 {
		line += fmt.Sprintf(", %.2f bytes per key, %.1f%% of the input",
			ratio(info.Size, int64(info.Keys)), 100*ratio(info.Size, inputBytes))
	}
	a.say("%s", line)
	return nil
}
