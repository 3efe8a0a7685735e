package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/store"
	"github.com/hotpack-go/hotpack/internal/engine/trie"
	"github.com/hotpack-go/hotpack/internal/engine/wal"
	"github.com/hotpack-go/hotpack/internal/sys/vfs"
)

func (a *app) recoverCommand() *cobra.Command {
	var out target
	var load loadFlags
	cmd := &cobra.Command{
		Use:   "recover DIR -o INDEX",
		Short: "Save what can be read of a damaged directory",
		Long: `Save what can be read of a directory as an index file, and print a line for each
thing that is lost. The directory is not changed. One that has only been through
a crash needs none of this: it opens as it is.

Every sound record of the log is kept, also those after the damage. A key whose
last write is lost has its earlier value, or is back though it was deleted.

To go on with a directory, name the output checkpoint-0.hot, in an empty folder.`,
		Example: `  hotpack recover data -o rescued.hot
  mkdir new && hotpack recover data -o new/checkpoint-0.hot`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageError(cmd, errors.New("name the directory"))
			}
			return indexOnly(cmd, args)
		},
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              func(_ *cobra.Command, args []string) error { return a.recover(args[0], out, load) },
	}
	out.addFlags(cmd)
	out.pipes = false // standard output has the losses
	cmd.Flags().Lookup("output").Usage = "`INDEX` file to write (required)"
	load.addFlags(cmd)
	return cmd
}

func (a *app) recover(dir string, out target, load loadFlags) error {
	if err := cmp.Or(checkFolder(dir), out.check(), load.check()); err != nil {
		return err
	}
	if isSameFile(filepath.Dir(out.path), dir) {
		return fmt.Errorf("%s is in the directory, which is to stay as it is; name a file outside it", out.path)
	}
	remains, err := wal.Salvage(vfs.OS{}, dir)
	if err != nil {
		return err
	}
	defer remains.Close()
	unlock, err := a.lock(out.path)
	if err != nil {
		return err
	}
	defer unlock()
	defaults := file.Settings{Format: leaf.Format{Limit: hot.DefaultLeafSize}, Fanout: trie.LL.MaxFanout()}
	recovery := store.Recovery{Config: store.Config{Settings: defaults}, SortMemory: int64(load.memory), TempDir: load.tempDir}
	if err := recovery.Salvage(remains, out.path); err != nil {
		return err
	}
	for _, loss := range remains.Losses {
		if _, err := fmt.Fprintln(a.stdout, escapeControls(loss)); err != nil {
			return err
		}
	}
	info, err := anyindex.Inspect(out.path)
	if err != nil {
		return err
	}
	if remains.Checkpoint == nil {
		a.warn(fmt.Sprintf("no checkpoint tells the kind of the values, so they are saved as %v; records are saved as their bytes", info.Values))
	}
	verdict := "nothing is lost"
	if len(remains.Losses) > 0 {
		verdict = "some data is lost"
	}
	a.say("%s: %s, %s; %s", out.path, count(info.Keys, "key"), size(info.Size), verdict)
	return nil
}

func isSameFile(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}
