package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
)

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// arguments accepts from least to most arguments. A negative most is no bound.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(cmd, fmt.Errorf("too few arguments for %q", cmd.Use))
		case most >= 0 && len(args) > most:
			return usageError(cmd, fmt.Errorf("unexpected argument %q", args[most]))
		}
		return nil
	}
}

// completeIndex completes a file's name for the first argument, and nothing for keys.
func completeIndex(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// choice is a flag that takes one of a few values, by name.
type choice[T comparable] struct {
	value   *T
	options []T
}

// choiceFlag adds a choice, with its completions. What value holds is the default.
func choiceFlag[T comparable](cmd *cobra.Command, value *T, name, usage string, options ...T) {
	c := choice[T]{value, options}
	cmd.Flags().Var(c, name, strings.Replace(usage, "%s", strings.Join(c.names(), "|"), 1))
	// This fails only for a flag that is missing or registered twice.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.names(), cobra.ShellCompDirectiveNoFileComp))
}

func (c choice[T]) names() []string {
	names := make([]string, len(c.options))
	for i, option := range c.options {
		names[i] = fmt.Sprint(option)
	}
	return names
}

func (c choice[T]) Set(text string) error {
	i := slices.Index(c.names(), strings.ToLower(text))
	if i < 0 {
		return fmt.Errorf("want one of %s", strings.Join(c.names(), ", "))
	}
	*c.value = c.options[i]
	return nil
}

func (c choice[T]) String() string { return fmt.Sprint(*c.value) }
func (choice[T]) Type() string     { return "NAME" }

// byteSize is a flag that takes a positive size, such as 512MiB or 1.5GB.
type byteSize int64

func (s *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 || strings.Contains(text, ",") { // "1,5GB" is ambiguous
		return errors.New("want a size such as 512MiB or 1.5GB")
	}
	*s = byteSize(n)
	return nil
}

func (s *byteSize) String() string {
	if *s == 0 {
		return ""
	}
	return strings.NewReplacer(".0 ", "", " ", "").Replace(humanize.IBytes(uint64(*s)))
}

func (*byteSize) Type() string { return "SIZE" }
