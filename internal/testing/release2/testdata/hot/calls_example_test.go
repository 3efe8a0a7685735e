package hot_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"maps"

	"github.com/hotpack-go/hotpack/hot"
)

func Example_strings() {
	ix, err := hot.New[uint64]() // or struct{} for a set, string, []byte, or a struct of numbers
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	sizes := ix.Strings()

	for size, path := range []string{"usr/bin/go", "usr/bin/git", "etc/hosts"} {
		if _, err := sizes.Put(path, uint64(size)); err != nil {
			log.Fatal(err)
		}
	}
	size, ok := sizes.Get("usr/bin/git")
	fmt.Println(size, ok)

	for path, size := range sizes.Prefix("usr/") {
		fmt.Println(path, size)
	}
	// Output:
	// 1 true
	// usr/bin/git 1
	// usr/bin/go 0
}

func ExampleIndex_Has() {
	ix := routes()
	defer ix.Close()

	fmt.Println(ix.Has([]byte("/api")), ix.Has([]byte("/ap")))
	// Output: true false
}

func ExampleIndex_GetInto() {
	ix, err := hot.New[[]byte]()
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	if _, err := ix.Put([]byte("fig"), []byte("purple")); err != nil {
		log.Fatal(err)
	}

	buf := make([]byte, 0, 256)
	buf, ok := ix.GetInto([]byte("fig"), buf)
	fmt.Println(string(buf), ok)
	// Output: purple true
}

func ExampleIndex_PrefixBackward() {
	ix := routes()
	defer ix.Close()

	for path := range ix.PrefixBackward([]byte("/api/")) {
		fmt.Println(string(path))
	}
	// Output:
	// /api/users
	// /api/orders
}

func ExampleIndex_PutBatch() {
	ix := routes()
	defer ix.Close()

	fmt.Println(ix.PutBatch([][]byte{[]byte("/blog"), []byte("/docs")}, []uint64{8, 9}))
	fmt.Println(maps.Collect(ix.Strings().Range("/b", "")))
	// Output:
	// 2 <nil>
	// map[/blog:8 /docs:9]
}

func ExampleIndex_Update() {
	references := routes()
	defer references.Close()

	// The last release deletes the key.
	release := func(n uint64, _ bool) (uint64, bool) { return n - 1, n > 1 }
	for range 2 {
		if err := references.Update([]byte("/api/orders"), release); err != nil {
			log.Fatal(err)
		}
		fmt.Println(references.Get([]byte("/api/orders")))
	}
	// Output:
	// 1 true
	// 0 false
}

func ExampleIndex_Swap() {
	ix := routes()
	defer ix.Close()

	fmt.Println(ix.Swap([]byte("/docs"), 9))
	// Output: 4 true <nil>
}

func ExampleIndex_PutIfAbsent() {
	ix := routes()
	defer ix.Close()

	fmt.Println(ix.PutIfAbsent([]byte("/docs"), 9))
	fmt.Println(ix.PutIfAbsent([]byte("/blog"), 9))
	// Output:
	// 4 true <nil>
	// 9 false <nil>
}

func ExampleIndex_Take() {
	ix := routes()
	defer ix.Close()

	fmt.Println(ix.Take([]byte("/docs")))
	fmt.Println(ix.Take([]byte("/docs")))
	// Output:
	// 4 true <nil>
	// 0 false <nil>
}

func ExampleIndex_Apply() {
	ix := routes()
	defer ix.Close()

	// No reader finds both names, or neither.
	var rename hot.Batch[uint64]
	rename.Delete([]byte("/docs"))
	rename.Put([]byte("/manual"), 4)
	if err := ix.Apply(&rename); err != nil {
		log.Fatal(err)
	}
	fmt.Println(maps.Collect(ix.Strings().Range("/b", "")))
	// Output: map[/manual:4]
}

func ExampleIndex_Snapshot() {
	ix := routes()
	defer ix.Close()

	before, err := ix.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer before.Close()
	if _, err := ix.DeleteRange(nil, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(before.Len(), ix.Len())
	// Output: 5 0
}

func ExampleSnapshot_Rank() {
	ix := routes()
	defer ix.Close()
	s, err := ix.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	fmt.Println(s.Rank([]byte("/api/users")))
	// Output: 3
}

func ExampleSnapshot_At() {
	ix := routes()
	defer ix.Close()
	s, err := ix.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	median, _, ok := s.At(s.Len() / 2)
	fmt.Println(string(median), ok)
	// Output: /api/orders true
}

func ExampleSnapshot_Count() {
	ix := routes()
	defer ix.Close()
	s, err := ix.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	fmt.Println(s.Count([]byte("/api"), []byte("/b")))
	// Output: 3
}

func ExampleIndex_CompactContext() {
	ix := routes()
	defer ix.Close()

	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	fmt.Println(errors.Is(ix.CompactContext(ctx), context.Canceled), ix.Len())
	// Output: true 5
}

func ExampleIndex_WriteTo() {
	ix := routes()
	defer ix.Close()

	var data bytes.Buffer // or a pipe, or an HTTP response
	n, err := ix.WriteTo(&data)
	fmt.Println(n == int64(data.Len()), err)
	// Output: true <nil>
}

func ExampleOpenBytes() {
	original := routes()
	defer original.Close()
	var data bytes.Buffer
	if _, err := original.WriteTo(&data); err != nil {
		log.Fatal(err)
	}

	ix, err := hot.OpenBytes[uint64](data.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	fmt.Println(ix.Get([]byte("/docs")))
	// Output: 4 true
}
