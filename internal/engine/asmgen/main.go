// Command asmgen writes the assembly kernels. Run `go generate` in this folder.
// It is a module of its own so that avo stays out of users' builds.
package main

//go:generate go run . -kernel descend -out ../../../layouts/ll/descend_amd64.s
//go:generate go run . -kernel scan -out ../fsst/scan_amd64.s
//go:generate go run . -kernel keys -out ../fsst/expand_amd64.s
//go:generate go run . -kernel prefetch -out ../../sys/cpu/prefetch_amd64.s
//go:generate go run . -kernel expand -out ../phrase/expand_amd64.s
//go:generate go run . -kernel shift -out ../bitpack/shift_amd64.s

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	kernel := flag.String("kernel", "", "descend, scan, keys, prefetch, expand or shift")
	flag.Parse()
	build.ConstraintExpr("!purego")
	switch *kernel {
	case "descend":
		descend()
		descendGroup("stepAVX2", extractAVX2, matchAVX2)
		descendGroup("stepAVX512", extractAVX512(bytesOf("countdown", 16, func(i int) int { return 7 - i })), matchAVX512)
	case "scan":
		c := newConstants()
		scanAVX2(c)
		spellAVX2(c)
		scanAVX512()
	case "keys":
		unpack()
		assemble()
	case "prefetch":
		prefetch()
	case "expand":
		expandKernel("resolveAVX2", false, (*expander).resolve)
		expandKernel("resolveAVX512", true, (*expander).resolve)
		expandKernel("unfoldAVX2", false, (*expander).unfold)
		expandKernel("unfoldAVX512", true, (*expander).unfold)
		sumKernel()
	case "shift":
		shift()
	default:
		log.Fatalf("unknown kernel %q", *kernel)
	}
	build.Generate()
}
