package input_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/hotpack-go/hotpack/internal/cli/input"
)

func ExampleOpen() {
	stdin := strings.NewReader("City,People\nOslo,7.2e5\n\nBergen,291940\n")
	r, err := input.Open(context.Background(), nil, stdin, input.Options{Key: "city", Value: "people", Values: input.Uint})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	for r.Next() {
		rec := r.Record()
		fmt.Printf("%s %d\n", rec.Key, rec.Uint)
	}
	fmt.Println(r.Report().Warnings(), r.Err())
	// Output:
	// Oslo 720000
	// Bergen 291940
	// [dropped 1 blank line; --raw keeps empty keys] <nil>
}

func ExampleReader_Ready() {
	r, err := input.Args(context.Background(), []string{"6b31", "6b32"}, input.Options{Format: input.Hex})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	var batch []string
	for r.Next() {
		batch = append(batch, string(r.Record().Key))
		if len(batch) == 256 || !r.Ready() {
			fmt.Println(batch) // answer, and flush the output
			batch = batch[:0]
		}
	}
	if len(batch) > 0 { // Ready is also true at the end
		fmt.Println(batch)
	}
	// Output: [k1 k2]
}
