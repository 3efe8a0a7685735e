package model

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
)

// HardNumbers returns sets of keys that mostly have one length, and that strain reading them as numbers.
func HardNumbers() []Case {
	r := rand.New(rand.NewPCG(1, 1))
	integer := binary.BigEndian.AppendUint64
	var ends, twins, series, spelled, strangers [][]byte
	for i := range uint64(20) {
		ends = append(ends, integer(nil, i*i), integer(nil, math.MaxUint64-i), integer(nil, r.Uint64()))
		for _, lead := range []uint64{0, math.MaxUint64} { // so all of the first 64 bits vary
			twins = append(twins, integer(integer(integer(nil, lead), -(i%2)), r.Uint64()))
		}
		spelled = append(spelled, fmt.Appendf(nil, "n%06d", 990+i), fmt.Appendf(nil, "x%024x", r.Uint64()), fmt.Appendf(nil, "t%02d:%02d", i%3, i*i%60))
	}
	for i := range uint64(120) {
		series = append(series, integer([]byte{'s', byte(i % 3)}, 1760000000e9+i/3*20e9))
	}
	for i := range uint64(300) {
		strangers = append(strangers, integer(nil, 900+i+i/70*9))
	}
	return []Case{
		{"both ends of 64 bits", Sorted(ends)},
		{"equal leads", Sorted(twins)},
		{"series with a key off the stride", Sorted(append(series, integer([]byte{'s', 1}, 1760000100e9+1)))},
		{"alphabets with stray letters", Sorted(append(spelled, []byte("n00099a"), []byte("n001/00"), []byte("t01-01")))},
		{"runs with keys of other lengths", Sorted(append(strangers, integer(nil, 1024)[:7], append(integer(nil, 950), 0), integer(nil, 1<<40)))},
	}
}
