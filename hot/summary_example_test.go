package hot_test

import (
	"fmt"
	"log"

	"github.com/hotpack-go/hotpack/hot"
)

func fileSizes() *hot.StringIndex[uint64] {
	ix, err := hot.New[uint64]()
	if err != nil {
		log.Fatal(err)
	}
	for path, size := range map[string]uint64{"etc/hosts": 2, "usr/bin/git": 40, "usr/bin/go": 90, "usr/lib/libz.so": 10} {
		if _, err := ix.Strings().Put(path, size); err != nil {
			log.Fatal(err)
		}
	}
	return ix.Strings()
}

func ExampleSummarize() {
	sizes := fileSizes()
	defer sizes.Close()
	summary, err := hot.Summarize(sizes.Index(), func(size uint64) uint64 { return size })
	if err != nil {
		log.Fatal(err)
	}
	defer summary.Close()
	usage := summary.Strings()

	fmt.Println(usage.Count("usr/", "usr0"), "files of", usage.Sum("usr/", "usr0"), "bytes")
	if _, err := sizes.Put("usr/lib/libz.so", 50); err != nil {
		log.Fatal(err)
	}
	if err := usage.Refresh(); err != nil {
		log.Fatal(err)
	}
	for path, size := range usage.Top("usr/", "usr0") {
		fmt.Println(path, size)
	}
	// Output:
	// 3 files of 140 bytes
	// usr/bin/go 90
	// usr/lib/libz.so 50
	// usr/bin/git 40
}

func ExampleDiff() {
	sizes := fileSizes().Index()
	defer sizes.Close()
	older, err := sizes.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer older.Close()
	var changes hot.Batch[uint64]
	changes.Delete([]byte("etc/hosts"))
	changes.Put([]byte("usr/bin/go"), 95)
	changes.Put([]byte("usr/bin/vi"), 30)
	if err := sizes.Apply(&changes); err != nil {
		log.Fatal(err)
	}
	newer, err := sizes.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer newer.Close()

	for path, change := range hot.Diff(older, newer) {
		fmt.Printf("%s %+v\n", path, change)
	}
	// Output:
	// etc/hosts {Old:2 New:0 Had:true Has:false}
	// usr/bin/go {Old:90 New:95 Had:true Has:true}
	// usr/bin/vi {Old:0 New:30 Had:false Has:true}
}
