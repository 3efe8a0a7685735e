package main

import (
	"log"
	"os"
)

func Example() {
	dir, err := os.MkdirTemp("", "keydir")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	for _, keys := range [][]string{{"fig", "yam"}, {"kiwi", "lime"}} {
		if err := run("testdata/fruit.log", dir, keys); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// new lines: 5, keys: 2
	// fig = purple
	// yam is absent
	// new lines: 0, keys: 2
	// kiwi = brown
	// lime is absent
}
