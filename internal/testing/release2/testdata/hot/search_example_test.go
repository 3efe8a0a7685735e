package hot_test

import (
	"fmt"
	"log"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/match"
)

func ExampleIndex_Search() {
	ix, err := hot.New[uint64]()
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	for i, word := range []string{"deceive", "receive", "recipe", "relieve", "retrieve"} {
		if _, err := ix.Put([]byte(word), uint64(i)); err != nil {
			log.Fatal(err)
		}
	}

	near, err := match.Fuzzy("recieve", 1, match.WithTranspositions(true))
	if err != nil {
		log.Fatal(err)
	}
	for word, n := range ix.Search(near) {
		fmt.Println(string(word), n)
	}
	// Output:
	// receive 1
	// relieve 3
}
