// Package cli is the hotpack command. Each subcommand has a file of its name; the other
// files hold what they share.
package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

const (
	exitOK     = 0
	exitAbsent = 1
	exitError  = 2
)

// errAbsent ends a command that did its work, but missed a key that it was asked for.
var errAbsent = errors.New("a key is absent")

// app is one run of the program.
type app struct {
	stdin, stdout *os.File
	scratch       scratch
	piped         hot.FileInfo // of the index that was built to standard output
	console
}

// Main runs the program on its arguments and standard files, and returns its exit code.
func Main() int {
	a := &app{stdin: os.Stdin, stdout: os.Stdout, console: console{stderr: os.Stderr}}
	a.watchSignals()
	defer a.watchIndexes()()
	cmd, err := a.rootCommand().ExecuteC()
	a.exitIf(anyindex.CheckFiles())
	switch {
	case err == nil, isBrokenPipe(err):
		return exitOK
	case errors.Is(err, errAbsent):
		return exitAbsent
	default:
		a.fail(describe(explainIndexArg(cmd, err)))
		return exitError
	}
}

func (a *app) rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "hotpack",
		Short: "A small, ordered index of strings, in one file",
		Long: `hotpack packs keys, with or without values, into a small ordered index file,
and looks them up, scans them and updates them there.

An INDEX may be a directory with a log, as the library's OpenDir keeps it.
An INDEX of - is read from standard input, or written to standard output.
With no FILE or KEY a command reads standard input. Results go to standard
output; progress, summaries and warnings to standard error. The exit code is 0
on success, 1 if a key that was asked for is absent or diff finds a difference,
and 2 on any error.`,
		Example: `  hotpack build paths.txt -o paths.hot
  hotpack get paths.hot usr/bin/env
  hotpack scan paths.hot --prefix usr/share/ --limit 10
  hotpack bench paths.txt --budget 64MiB`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "print no progress, summary or warning")
	root.Flags().Bool("version", false, "print the version")
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		a.buildCommand(), a.getCommand(), a.scanCommand(), a.searchCommand(), a.prefixesCommand(), a.rankCommand(),
		a.joinCommand(), a.diffCommand(),
		a.putCommand(), a.deleteCommand(), a.mergeCommand(), a.surfCommand(), a.statsCommand(), a.verifyCommand(),
		a.recoverCommand(), a.benchCommand(),
	)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
		cmd.DisableFlagsInUseLine = true
		cmd.Flags().VisitAll(readInDecimal)
	}
	addCompletion(root)
	return root
}

// addCompletion adds cobra's command for completion scripts, which on its own answers an
// unknown shell with help and success.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd("completion")
	cmd, _, _ := root.Find([]string{"completion"})
	cmd.Example = "  source <(hotpack completion bash)"
	cmd.Args = cobra.ArbitraryArgs
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		return fmt.Errorf("unknown shell %q; want bash, zsh, fish or powershell", args[0])
	}
}

// version is that of the module, which go build takes from the repository.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// describe returns an error's message on one line, without the name of a system call.
func describe(err error) string {
	text := err.Error()
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		text = strings.TrimPrefix(text, pe.Op+" ")
	}
	return strings.NewReplacer("\n\nDid you mean this?\n\t", "; did you mean ", "\n\t", " or ", "\n", "; ").
		Replace(strings.TrimSpace(text))
}
