package match_test

import (
	"fmt"
	"log"

	"github.com/hotpack-go/hotpack/match"
)

func ExampleFuzzy() {
	p, err := match.Fuzzy("zólw", 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Distance([]byte("żółw")))
	fmt.Println(p.Distance([]byte("żółwie")))
	// Output:
	// 2 true
	// 0 false
}

func ExampleFuzzy_autocomplete() {
	p, err := match.Fuzzy("amts", 1, match.WithPrefix(true), match.WithIgnoreCase(true), match.WithTranspositions(true))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Distance([]byte("Amsterdam")))
	// Output: 1 true
}

func ExampleRegexp() {
	p, err := match.Regexp(`.*\.so\.[0-9]+`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Match([]byte("lib/libc.so.6")), p.Match([]byte("lib/libc.so.6.bak")))
	// Output: true false
}

func ExampleGlob() {
	p, err := match.Glob("usr/lib/**/*.so.?")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Match([]byte("usr/lib/libz.so.1")), p.Match([]byte("usr/lib/gcc/12/libgomp.so.1")))
	// Output: true true
}

func ExampleSyntaxError() {
	_, err := match.Glob("*.[ch")
	fmt.Println(err)
	// Output: match: `*.[ch` at offset 2: no ] closes this [
}
