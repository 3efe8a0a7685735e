package hot_test

import (
	"bytes"
	"fmt"
	"log"
	"maps"

	"github.com/hotpack-go/hotpack/hot"
)

func ExampleNew_records() {
	type position struct {
		Segment uint32
		Offset  int64
	}
	ix, err := hot.New[position]()
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()

	if _, err := ix.Put([]byte("user:17"), position{Segment: 3, Offset: 4096}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ix.Get([]byte("user:17")))
	// Output: {3 4096} true
}

func ExampleInspectBytes() {
	ix, err := hot.New[struct{ Lat, Lon float32 }]()
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()

	var data bytes.Buffer
	if _, err := ix.WriteTo(&data); err != nil {
		log.Fatal(err)
	}
	info, err := hot.InspectBytes(data.Bytes())
	fmt.Println(info.Values, info.Fields, err)
	// Output: record {Lat float32; Lon float32} <nil>
}

func ExampleIndex_Strings() {
	ix := routes().Strings()
	defer ix.Close()

	api := maps.Collect(ix.Prefix("/api/")) // the keys can be kept
	fmt.Println(api, ix.Has("/docs"))
	// Output: map[/api/orders:2 /api/users:3] true
}

func ExampleUnion() {
	ix := routes().Strings()
	defer ix.Close()

	for path := range hot.Union(ix.Prefix("/docs"), ix.PrefixesOf("/docs/faq")) {
		fmt.Println(path)
	}
	// Output:
	// /
	// /docs
}

func ExampleUnionFunc() {
	monday, tuesday := routes().Strings(), routes().Strings()
	defer monday.Close()
	defer tuesday.Close()

	add := func(_ string, a, b uint64) uint64 { return a + b }
	fmt.Println(maps.Collect(hot.UnionFunc(add, monday.Prefix("/api/"), tuesday.Range("/api/u", ""))))
	// Output: map[/api/orders:2 /api/users:6 /docs:4]
}

func ExampleIntersect() {
	ix := routes().Strings()
	defer ix.Close()

	fmt.Println(maps.Collect(hot.Intersect(ix.Prefix("/api"), ix.PrefixesOf("/api/users/17"))))
	// Output: map[/api:1 /api/users:3]
}

func ExampleIntersectFunc() {
	monday, tuesday := routes().Strings(), routes().Strings()
	defer monday.Close()
	defer tuesday.Close()

	add := func(_ string, a, b uint64) uint64 { return a + b }
	fmt.Println(maps.Collect(hot.IntersectFunc(add, monday.Prefix("/api/"), tuesday.Range("/api/u", ""))))
	// Output: map[/api/users:6]
}

func ExampleSubtract() {
	ix := routes().Strings()
	defer ix.Close()

	fmt.Println(maps.Collect(hot.Subtract(ix.All(), ix.Prefix("/api"))))
	// Output: map[/:0 /docs:4]
}
