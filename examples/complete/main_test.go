package main

import (
	"log"
	"strings"
)

func Example() {
	const input = "go vet\ngo test\ngo test\ngo build\ngo run\ngit log\ngo*\n" + "go vet\ngo vet\ngo*\nx*\n"
	if err := run(strings.NewReader(input)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// go*: 5 searches for 4 texts
	//   go test (2)
	//   go build (1)
	//   go run (1)
	// go*: 7 searches for 4 texts
	//   go vet (3)
	//   go test (2)
	//   go build (1)
	// x*: 0 searches for 0 texts
}
