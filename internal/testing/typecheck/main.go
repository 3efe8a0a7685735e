// Command typecheck type-checks packages for the system that GOOS and GOARCH name.
//
//	GOOS=windows typecheck ./...
//
// It reads the source of their dependencies and generates no code, which takes a fraction of the time
// that go build needs for a system whose standard library is not in its cache.
package main

import (
	"log"
	"os"

	"golang.org/x/tools/go/packages"
)

func main() {
	log.SetFlags(0)
	config := packages.Config{Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedTypes | packages.NeedSyntax}
	loaded, err := packages.Load(&config, os.Args[1:]...)
	if err != nil {
		log.Fatal(err)
	}
	if len(loaded) == 0 {
		log.Fatalf("no package matches %q", os.Args[1:])
	}
	if packages.PrintErrors(loaded) > 0 {
		os.Exit(1)
	}
}
