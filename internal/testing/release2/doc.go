// Package release2 pins what the second release added to that of package release1, in the same way: its
// names in the test file, and in testdata the files of examples that it added or extended, and its
// commands and flags. None of it may be edited.
package release2
