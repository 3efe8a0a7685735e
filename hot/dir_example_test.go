package hot_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

func ExampleOpenDir() {
	dir, err := os.MkdirTemp("", "visits")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	for range 3 { // as three runs of a program would
		ix, err := hot.OpenDir[uint64](dir)
		if err != nil {
			log.Fatal(err)
		}
		// Once this has returned, no crash undoes it.
		if err := ix.Strings().Update("/home", func(n uint64, _ bool) (uint64, bool) { return n + 1, true }); err != nil {
			log.Fatal(err)
		}
		fmt.Println(ix.Strings().Get("/home"))
		if err := ix.Close(); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// 1 true
	// 2 true
	// 3 true
}

// A backup is taken while the directory is in use, by this process or another.
func ExampleIndex_Sync() {
	root, err := os.MkdirTemp("", "service")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(root)
	dir := filepath.Join(root, "data")
	ix, err := hot.OpenDir[uint64](dir, hot.WithSyncInterval(100*time.Millisecond))
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	for i := range uint64(1000) {
		if _, err := ix.Put(fmt.Append(nil, "user/", i), i); err != nil {
			log.Fatal(err)
		}
	}
	if err := ix.Sync(); err != nil {
		log.Fatal(err)
	}

	backup, err := hot.Open[uint64](dir)
	if err != nil {
		log.Fatal(err)
	}
	defer backup.Close()
	fmt.Println(backup.Len(), backup.Save(filepath.Join(root, "backup.hot")))
	// Output: 1000 <nil>
}

func ExampleIndex_Checkpoint() {
	dir, err := os.MkdirTemp("", "sessions")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ix, err := hot.OpenDir[uint64](dir, hot.WithSyncInterval(time.Second))
	if err != nil {
		log.Fatal(err)
	}
	defer ix.Close()
	for i := range uint64(1000) {
		if _, err := ix.Strings().Put("last seen", i); err != nil {
			log.Fatal(err)
		}
	}
	if err := ix.Checkpoint(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ix.Stats().LogBytes < 100)
	// Output: true
}
