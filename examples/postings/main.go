// Postings makes an inverted index of the lines of its input, and prints the numbers of those that
// hold all of some words.
//
//	go run ./examples/postings snapshot budget < docs/guarantees.md
package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
	"log"
	"os"
	"strings"
	"unicode"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/keys"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: postings WORD... < TEXT")
	}
	if err := run(os.Stdin, os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

// run keeps each pair of a word and a line as one key, so a word's lines are neighbours, in order.
func run(text io.Reader, words []string) error {
	b, err := hot.NewBuilder[struct{}]()
	if err != nil {
		return err
	}
	defer b.Close()
	lines := bufio.NewScanner(text)
	for n := uint32(1); lines.Scan(); n++ {
		for word := range strings.FieldsFuncSeq(lines.Text(), func(r rune) bool { return !unicode.IsLetter(r) }) {
			if err := b.Add(keys.AppendUint32(listOf(word), n, keys.Asc), struct{}{}); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	ix, err := b.Finish()
	if err != nil {
		return err
	}
	defer ix.Close()
	for n := range linesWithAll(ix, words) {
		fmt.Println(n)
	}
	return nil
}

// listOf returns the start of the keys of a word.
func listOf(word string) []byte { return keys.AppendString(nil, strings.ToLower(word), keys.Asc) }

// linesWithAll has each word's cursor in turn seek the greatest line that another has reached. So its
// time goes by the rarest word, and it skips most of the lines of the common ones.
func linesWithAll(ix *hot.Index[struct{}], words []string) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		lists, cursors := make([][]byte, len(words)), make([]*hot.Cursor[struct{}], len(words))
		for i, word := range words {
			lists[i], cursors[i] = listOf(word), ix.Cursor()
		}
		var key []byte
		line, agreed := uint32(1), 0
		for i := 0; ; i = (i + 1) % len(words) {
			key = keys.AppendUint32(append(key[:0], lists[i]...), line, keys.Asc)
			if !cursors[i].SeekGE(key) || !bytes.HasPrefix(cursors[i].Key(), lists[i]) {
				return
			}
			d := keys.NewDecoder(cursors[i].Key()[len(lists[i]):])
			if found := d.Uint32(keys.Asc); found > line {
				line, agreed = found, 0
			}
			if agreed++; agreed == len(words) {
				if !yield(line) {
					return
				}
				line, agreed = line+1, 0
			}
		}
	}
}
