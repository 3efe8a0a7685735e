// Complete suggests the commonest searches that start with what was typed, while new searches
// keep changing their counts. A line that ends in a star asks for suggestions, and any other is a search.
//
//	printf 'go vet\ngo test\ngo test\ngo*\n' | go run ./examples/complete
package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/keys"
)

const suggestions = 3

func main() {
	if err := run(os.Stdin); err != nil {
		log.Fatal(err)
	}
}

func run(input io.Reader) error {
	counts, err := hot.New[uint64]()
	if err != nil {
		return err
	}
	defer counts.Close()
	popular, err := hot.Summarize(counts, func(count uint64) uint64 { return count })
	if err != nil {
		return err
	}
	defer popular.Close()
	lines := bufio.NewScanner(input)
	for lines.Scan() {
		if typed, asks := bytes.CutSuffix(lines.Bytes(), []byte("*")); asks {
			err = suggest(popular, typed)
		} else {
			err = counts.Update(typed, func(count uint64, _ bool) (uint64, bool) { return count + 1, true })
		}
		if err != nil {
			return err
		}
	}
	return lines.Err()
}

func suggest(popular *hot.Summary[uint64, uint64], typed []byte) error {
	// This reads only what has changed. A server would call it from a ticker.
	if err := popular.Refresh(); err != nil {
		return err
	}
	from, to := keys.PrefixRange(typed)
	fmt.Printf("%s*: %d searches for %d texts\n", typed, popular.Sum(from, to), popular.Count(from, to))
	shown := 0
	for text, count := range popular.Top(from, to) {
		fmt.Printf("  %s (%d)\n", text, count)
		if shown++; shown == suggestions {
			break
		}
	}
	return nil
}
