// Hotpack builds, queries and updates index files. See hotpack --help.
package main

import (
	"os"

	"github.com/hotpack-go/hotpack/internal/cli"
)

func main() { os.Exit(cli.Main()) }
