// Keydir is the reading side of a log-structured store. The log has a line for each write:
// a key, a tab and a value, or only the key for a delete. An index maps each key to the place
// of its newest value, so that a lookup is one read of the log. The index is kept in a directory,
// so each run reads only the lines that are new, even after a crash.
//
//	printf 'fig\t1\nyam\t2\nfig\t3\nyam\n' > fruit.log
//	go run ./examples/keydir fruit.log fruit.keys fig yam
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

// place is where a value lies in the log. Each field takes only the bits that it needs.
type place struct {
	Offset int64
	Size   uint32
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: keydir LOG DIR [KEY...]")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(path, dir string, keys []string) (err error) {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	// What a crash loses can be read from the log again, so no write need wait for the disk.
	ix, err := hot.OpenDir[place](dir, hot.WithSyncInterval(time.Second))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, ix.Close()) }() // Close syncs, and so can fail
	places := ix.Strings()
	lines, err := catchUp(f, places)
	if err != nil {
		return err
	}
	fmt.Printf("new lines: %d, keys: %d\n", lines, places.Len())
	for _, key := range keys {
		p, ok := places.Get(key)
		if !ok {
			fmt.Println(key, "is absent")
			continue
		}
		value := make([]byte, p.Size)
		if _, err := f.ReadAt(value, p.Offset); err != nil {
			return err
		}
		fmt.Printf("%s = %s\n", key, value)
	}
	return nil
}

// catchUp reads the lines that places does not have, and returns how many. It notes its offset after the writes
// that lead to it. A recovery gives all the writes up to some instant, so the note is never ahead of the keys.
func catchUp(f *os.File, places *hot.StringIndex[place]) (lines int, err error) {
	var offset int64
	if note, ok := places.Metadata("offset"); ok {
		if offset, err = strconv.ParseInt(note, 10, 64); err != nil {
			return 0, err
		}
	}
	noteOffset := func() error { return places.SetMetadata("offset", strconv.FormatInt(offset, 10)) }
	for r := bufio.NewReader(io.NewSectionReader(f, offset, math.MaxInt64)); ; {
		line, err := r.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return lines, noteOffset() // a line without its end is still being written
		} else if err != nil {
			return 0, err
		}
		if key, value, isPut := strings.Cut(line[:len(line)-1], "\t"); isPut {
			_, err = places.Put(key, place{offset + int64(len(key)+1), uint32(len(value))})
		} else {
			_, err = places.Delete(key)
		}
		if lines, offset = lines+1, offset+int64(len(line)); err == nil && lines%100_000 == 0 {
			err = noteOffset()
		}
		if err != nil {
			return 0, err
		}
	}
}
