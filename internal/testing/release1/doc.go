// Package release1 pins what programs written against the first release rely on. None of it may be edited.
//
// Its test file compiles only while every exported name of that release exists, with a
// type that old code accepts. Its testdata is that release's examples, which .ci/consume
// runs from a module of their own, and the folder cli, which the tests of package cli read:
//
//   - flags.txt has a line for each command, with its flags. One that takes a value ends with "=".
//   - transcript.txt has commands, each with the standard output and the exit code that the release gave.
//     "…" stands for a size, a time or a later addition: the rest of a line or, alone, any lines.
//     A NUL byte is written as \0 and a line end.
//   - The other files are the commands' input. The release wrote the indexes and filters among them.
//
// Its other saved files lie in the testdata of the packages that read them.
package release1
