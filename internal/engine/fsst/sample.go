package fsst

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/hotpack-go/hotpack/internal/sys/osmem"
)

// MaxSample is the size of sample past which tables gain next to nothing.
const MaxSample = 12 << 20

// Sample is what a table is trained on: a fair share of the entries, or of the values,
// that it is offered. Whenever it is full, it drops a quarter of them, and from then on
// takes a quarter fewer. It lies outside the Go heap, as records:
//
//	| context: 2 | length | text |
//
// A sample for phrases takes or drops whole stretches of entries instead.
type Sample struct {
	// Live says that the table is for an index that takes writes, where a symbol also has
	// its share of the matcher to pay for.
	Live bool
	// Stretches says that the sample is for phrases.
	Stretches bool
	// Skipped says that what is offered from now on is only one part in 1<<Skipped of the data.
	Skipped uint
	// Cores is how many a training may use. Zero is one. The table is the same for any number.
	Cores int
	// Promising, if not nil, is shown a rough table early in Train, which gives up unless it reports true.
	Promising func(rough *Table) bool

	memory  osmem.Scratch
	records []byte
	offered int64 // bytes, as records
	chance  uint64
	random  rand.PCG
	// Whether the next record opens a stretch, and whether the stretch is being taken.
	opening, taking bool
}

const (
	recordHeader = 3
	maxRecord    = recordHeader + 255
	// opens marks the context of a stretch's first record.
	opens = 1 << 15
)

// NewSample returns a sample with room for size bytes. It must be freed.
func NewSample(size int) (*Sample, error) {
	s := &Sample{chance: math.MaxUint64, opening: true}
	s.random.Seed(1, 1)
	buf := osmem.Make[byte](&s.memory, size+2*maxRecord)
	s.records = buf[:0]
	return s, s.memory.Err()
}

// Free gives the sample's memory back. A nil sample has none.
func (s *Sample) Free() {
	if s != nil {
		s.memory.Free()
		s.records = nil
	}
}

// AddEntry offers a front-coded entry.
func (s *Sample) AddEntry(drop int, text []byte) { s.add(1+min(drop, maxDrop), text) }

// Break ends a stretch.
func (s *Sample) Break() { s.opening = true }

// AddValue offers a value.
func (s *Sample) AddValue(value []byte) { s.add(0, value) }

func (s *Sample) add(context int, text []byte) {
	for ; context > 0 || len(text) > 0; context = 0 {
		n := min(len(text), 255)
		s.offered += int64(recordHeader+n) << s.Skipped
		if s.opening || !s.Stretches {
			s.taking = s.random.Uint64()>>s.Skipped <= s.chance
		}
		if s.opening && s.Stretches {
			context, s.opening = context|opens, false
		}
		if s.taking {
			s.records = append(binary.LittleEndian.AppendUint16(s.records, uint16(context)), byte(n))
			s.records = append(s.records, text[:n]...)
			for len(s.records)+maxRecord+maxText > cap(s.records) {
				s.thin()
			}
		}
		text = text[n:]
	}
}

func (s *Sample) thin() {
	kept := s.records[:0]
	for at := 0; at < len(s.records); {
		end := at + recordHeader + int(s.records[at+2])
		if !s.Stretches || binary.LittleEndian.Uint16(s.records[at:])&opens != 0 {
			s.taking = s.random.Uint64()%4 != 0
		}
		if s.taking {
			kept = append(kept, s.records[at:end]...)
		}
		at = end
	}
	s.records, s.chance = kept, s.chance/4*3
}

// scale returns the size of the whole data against the sample's, in sixteenths. The whole is
// so many times what the sample was offered.
func (s *Sample) scale(times int) int64 {
	return max(s.offered*int64(times)*scaleUnit/int64(max(len(s.records), 1)), scaleUnit)
}

// Noise reports whether no table could gain much on the sample: its bytes are spread evenly,
// at about 7.5 bits each or more, and hardly any four of them come twice.
func (s *Sample) Noise() bool {
	// One string of four bytes in so many is watched, chosen by its hash, so that all fit.
	var watched [4096]uint32
	oneIn := uint64(len(s.records)/len(watched) + 1)
	var counts [256]int64
	var total, squares, seen, repeated int64
	for _, text := range eachRecord(s.records, 0, 1) {
		for i, b := range text {
			counts[b]++
			if i+4 > len(text) {
				continue
			}
			four := binary.LittleEndian.Uint32(text[i:])
			if h := uint64(four) * 0x9e3779b97f4a7c15; h>>32*oneIn>>32 == 0 {
				slot := &watched[h>>20%uint64(len(watched))]
				seen++
				if *slot == four {
					repeated++
				}
				*slot = four
			}
		}
	}
	for _, n := range counts {
		total, squares = total+n, squares+n*n
	}
	return 181*squares < total*total && 32*repeated < seen
}
