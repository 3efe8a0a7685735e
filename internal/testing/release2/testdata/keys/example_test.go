package keys_test

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"golang.org/x/text/language"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/keys"
)

// Events by user, the newest first.
func Example() {
	event := func(user string, day int) []byte {
		key := keys.AppendString(nil, user, keys.Asc)
		return keys.AppendTime(key, time.Date(2024, 5, day, 0, 0, 0, 0, time.UTC), keys.Desc)
	}
	index := [][]byte{event("anna", 2), event("ann", 1), event("ann", 9)}
	slices.SortFunc(index, bytes.Compare)

	for _, key := range index {
		d := keys.NewDecoder(key)
		user, when := d.String(keys.Asc), d.Time(keys.Desc)
		if err := d.Finish(); err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(user, when.Format(time.DateOnly))
	}
	// Output:
	// ann 2024-05-09
	// ann 2024-05-01
	// anna 2024-05-02
}

func ExampleAppendInt16() {
	for _, v := range []int16{-1, 0, 1} {
		fmt.Printf("%x %x\n", keys.AppendInt16(nil, v, keys.Asc), keys.AppendInt16(nil, v, keys.Desc))
	}
	// Output:
	// 7fff 8000
	// 8000 7fff
	// 8001 7ffe
}

func ExampleAppendFloat64() {
	for _, v := range []float64{math.NaN(), math.Inf(-1), math.Copysign(0, -1), 0, 1.5} {
		fmt.Printf("%x %v\n", keys.AppendFloat64(nil, v, keys.Asc), v)
	}
	// Output:
	// 0000000000000000 NaN
	// 000fffffffffffff -Inf
	// 8000000000000000 -0
	// 8000000000000000 0
	// bff8000000000000 1.5
}

func ExampleAppendNull() {
	index := [][]byte{
		keys.AppendNull(nil, keys.NullsLast),
		keys.AppendInt32(keys.AppendNotNull(nil), 7, keys.Asc),
	}
	slices.SortFunc(index, bytes.Compare)

	for _, key := range index {
		if d := keys.NewDecoder(key); d.Null(keys.NullsLast) {
			fmt.Println("NULL", d.Finish())
		} else {
			fmt.Println(d.Int32(keys.Asc), d.Finish())
		}
	}
	// Output:
	// 7 <nil>
	// NULL <nil>
}

func ExampleAppendStringPrefix() {
	prefix := keys.AppendStringPrefix(nil, "an", keys.Desc)
	for _, name := range []string{"a", "an", "anna"} {
		fmt.Println(name, bytes.HasPrefix(keys.AppendString(nil, name, keys.Desc), prefix))
	}
	// Output:
	// a false
	// an true
	// anna true
}

func ExamplePrefixRange() {
	// The tuples whose first field is "ann", and not those of "anna".
	from, to := keys.PrefixRange(keys.AppendString(nil, "ann", keys.Asc))
	fmt.Printf("%q %q\n", from, to)
	// Output: "ann\x00" "ann\x01"
}

func ExampleDecoder() {
	key := keys.AppendUint32(keys.AppendBool(nil, true, keys.Asc), 42, keys.Asc)
	for _, key := range [][]byte{key, key[:3]} {
		d := keys.NewDecoder(key)
		fmt.Println(d.Bool(keys.Asc), d.Uint32(keys.Asc), d.Finish())
	}
	// Output:
	// true 42 <nil>
	// true 0 keys: truncated key: at byte 1: 2 of 4 bytes
}

func ExampleCollator() {
	for _, tag := range []language.Tag{language.German, language.Swedish} {
		c := keys.NewCollator(tag)
		var index [][]byte
		for _, word := range []string{"Zebra", "öl", "ost"} {
			// The word follows its sort key, to break ties and to be read back.
			index = append(index, keys.AppendString(c.Append(nil, word, keys.Asc), word, keys.Asc))
		}
		slices.SortFunc(index, bytes.Compare)

		var words []string
		for _, key := range index {
			d := keys.NewDecoder(key)
			d.Bytes(nil, keys.Asc)
			words = append(words, d.String(keys.Asc))
		}
		fmt.Println(tag, words)
	}
	// Output:
	// de [öl ost Zebra]
	// sv [ost Zebra öl]
}

// A block list: is this host, or a parent of it, listed?
func ExampleAppendDomain() {
	blocked, err := hot.New[struct{}]()
	if err != nil {
		log.Fatal(err)
	}
	defer blocked.Close()
	key, err := keys.AppendDomain(nil, "example.com")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := blocked.Put(key, struct{}{}); err != nil {
		log.Fatal(err)
	}

	for _, host := range []string{"Ads.Example.com.", "badexample.com", "example.community", "example.com:443"} {
		if key, err = keys.AppendDomain(key[:0], host); err != nil {
			fmt.Println(err)
		} else if parent, _, ok := blocked.LongestPrefix(key); ok {
			fmt.Println(host, "is blocked by", keys.NewDecoder(parent).Domain())
		} else {
			fmt.Println(host, "is allowed")
		}
	}
	// Output:
	// Ads.Example.com. is blocked by example.com
	// badexample.com is allowed
	// example.community is allowed
	// keys: not a domain name: "example.com:443" holds ':'; leave out the scheme, port and path
}

func ExampleAppendNatural() {
	var index [][]byte
	for _, version := range []string{"v1.10", "v1.2", "v0.9", "v1.0"} {
		index = append(index, keys.AppendNatural(nil, version, keys.Asc))
	}
	slices.SortFunc(index, bytes.Compare)
	for _, key := range index {
		fmt.Println(keys.NewDecoder(key).Natural(keys.Asc))
	}
	// Output:
	// v0.9
	// v1.0
	// v1.2
	// v1.10
}

func ExampleCollator_AppendNatural() {
	c := keys.NewCollator(language.German)
	files := []string{"Zug 1", "übung 10", "Übung 2", "übung 0.5"}
	slices.SortFunc(files, func(a, b string) int {
		return bytes.Compare(c.AppendNatural(nil, a, keys.Asc), c.AppendNatural(nil, b, keys.Asc))
	})
	fmt.Printf("%q\n", files)
	// Output: ["übung 0.5" "Übung 2" "übung 10" "Zug 1"]
}
