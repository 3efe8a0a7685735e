package surf_test

import (
	"fmt"
	"log"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/surf"
)

func fruit(opts ...surf.Option) *surf.Filter {
	b, err := surf.NewBuilder(opts...)
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	for _, key := range []string{"plum", "fig", "peach", "pear"} {
		if err := b.Add([]byte(key)); err != nil {
			log.Fatal(err)
		}
	}
	f, err := b.Finish()
	if err != nil {
		log.Fatal(err)
	}
	return f
}

func ExampleNewBuilder() {
	b, err := surf.NewBuilder(surf.WithHashBits(8))
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	for _, key := range []string{"plum", "fig", "peach", "pear"} {
		if err := b.Add([]byte(key)); err != nil {
			log.Fatal(err)
		}
	}
	f, err := b.Finish()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Len(), f.MayContain([]byte("fig")), f.MayContain([]byte("fennel")))
	// Output: 4 true false
}

// A filter of an index, with as many hash bits as fit in a budget.
func ExampleWithBudget() {
	ix, err := hot.New[struct{}]()
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	for i := range 5000 {
		if _, err := ix.Put(fmt.Appendf(nil, "order/%04d/paid", i), struct{}{}); err != nil {
			log.Fatal(err)
		}
	}

	b, err := surf.NewBuilder(surf.WithBudget(12 << 10))
	if err != nil {
		log.Fatal(err)
	}
	defer b.Close()
	for key := range ix.All() {
		if err := b.Add(key); err != nil {
			log.Fatal(err)
		}
	}
	f, err := b.Finish()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Size() <= 12<<10, f.HashBits() > 8)
	// Output: true true
}

func ExampleFilter_MayContain() {
	// Of "fig" the filter keeps only "f", unless it has more bits.
	fmt.Println(fruit().MayContain([]byte("fennel")))
	fmt.Println(fruit(surf.WithHashBits(8)).MayContain([]byte("fennel")))
	// Output:
	// true
	// false
}

func ExampleFilter_MayContainRange() {
	f := fruit()
	fmt.Println(f.MayContainRange([]byte("g"), []byte("pe")))
	fmt.Println(f.MayContainRange([]byte("g"), nil))
	// Output:
	// false
	// true
}

func ExampleFilter_MayContainPrefix() {
	f := fruit(surf.WithRealBits(8))
	fmt.Println(f.MayContainPrefix([]byte("fi")), f.MayContainPrefix([]byte("fe")))
	// Output: true false
}

func ExampleLoad() {
	data, err := fruit().MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	f, err := surf.Load(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.MayContain([]byte("pear")))

	_, err = surf.Load(data[:20])
	fmt.Println(err)
	// Output:
	// true
	// not a whole hotpack filter: it is cut short, at 20 bytes
}
