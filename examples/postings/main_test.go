package main

import (
	"fmt"
	"log"
	"strings"
)

func Example() {
	var text strings.Builder
	for n := 1; n <= 4000; n++ {
		for divisor, word := range map[int]string{2: "even", 3: "Third, third", 500: "rare", 7: "evening"} {
			if n%divisor == 0 {
				fmt.Fprint(&text, word, " ")
			}
		}
		fmt.Fprintln(&text)
	}
	for _, words := range [][]string{{"even", "third", "Rare"}, {"rare", "evening"}, {"rare", "absent"}} {
		fmt.Println(words)
		if err := run(strings.NewReader(text.String()), words); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// [even third Rare]
	// 1500
	// 3000
	// [rare evening]
	// 3500
	// [rare absent]
}
