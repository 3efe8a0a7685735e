package experiment

import (
	"math/rand/v2"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/cli/anyindex"
)

// Sample is records in the order of their keys, each key once.
type Sample struct {
	Runs int // stretches of neighbouring keys

	values anyindex.Kind
	list
	gets, puts list // some of the records, shuffled
}

// DefaultSize returns how many of the keys to sample so that a run takes about half a
// minute. With their values, they have so many bytes.
func DefaultSize(keys int, bytes int64) int {
	const mostKeys, mostBytes = 300_000, 20 << 20
	return max(1, min(mostKeys, int(float64(keys)*mostBytes/float64(max(bytes, 1)))))
}

// Draw takes n of the keys of ix, which must have some, or all if it has no more.
//
// Keys compress by what they share with their neighbours, so keys picked one by one would
// seem far larger than they are. Draw cuts the keys into equal parts, and takes one run of
// neighbours from a random place in each. The same index gives the same sample.
func Draw(ix anyindex.Index, n int) *Sample {
	const mostGets, mostPuts = 50_000, 10_000
	total := ix.Len()
	s := &Sample{Runs: runsFor(n, ix.Stats()), values: ix.Values()}
	if n >= total {
		n, s.Runs = total, 1
	}
	random := rand.New(rand.NewPCG(1, 2))
	d := drawing{list: &s.list, cursor: ix.Cursor(), spare: total - n}
	d.cursor.First()
	for run := range s.Runs {
		// Each part is its share of the keys taken, and its share of those skipped.
		share := func(of int) int { return of * (run + 1) / s.Runs }
		want, skips := share(n)-s.Len(), max(share(total-n)-(total-n-d.spare), 0)
		reach := min(want, skips) / 2
		d.skip(random.IntN(skips - 2*reach + 1))
		if run == s.Runs-1 {
			d.take(want, reach, 0)
		} else {
			d.take(want, reach, reach)
		}
		d.skip(share(total-n) - (total - n - d.spare))
	}
	for i, pick := range random.Perm(n)[:min(n, mostGets)] {
		if s.gets.add(s.at(pick)); i < min(n/10+1, mostPuts) {
			s.puts.add(s.at(pick))
		}
	}
	return s
}

// runsFor returns how many runs to draw n keys in. A run should be many leaves, and must be a few. Dense numbers take
// next to no bytes, and their leaves are full at a number of keys.
func runsFor(n int, stats hot.Stats) int {
	const leastRuns = 16
	keysIn := func(bytes int64) int { return int(min(bytes*int64(stats.Keys)/max(stats.LeafBytes, 1), 1<<30)) }
	usual, least := min(max(keysIn(8<<10), 1024), 8192), min(max(keysIn(1<<10), 1), 2048)
	return max(n/usual, min(n/least, leastRuns), 1)
}

// drawing moves through an index, and takes runs of its records.
type drawing struct {
	*list
	cursor anyindex.Cursor // at the next record
	spare  int             // records that may yet be left out
	prev   []byte
}

// step goes to the next record.
func (d *drawing) step() {
	d.prev = append(d.prev[:0], d.cursor.Key()...)
	d.cursor.Next()
}

func (d *drawing) skip(n int) {
	for ; n > 0; n-- {
		d.step()
		d.spare--
	}
}

// take adds a run of up to n records. A leaf is a whole subtree, and one that a run cuts through would cost as much
// for fewer keys. So the run starts at the highest branch that is up to early records on, and ends at the highest that
// is up to late records short of n.
func (d *drawing) take(n, early, late int) {
	start := d.Len()
	for i, highest := 0, uint32(keybits.EndBit); i < early || d.Len() < start+n; i++ {
		if i < early {
			if bit := branch(d.prev, d.cursor.Key()); bit < highest {
				highest = bit
				d.giveBack(start)
			}
		}
		d.add(d.cursor.Record())
		d.step()
	}
	if late == 0 {
		return
	}
	end, highest := d.Len(), branch(d.prev, d.cursor.Key())
	for i := end - 1; i >= d.Len()-late; i-- {
		if bit := branch(d.key(i-1), d.key(i)); bit < highest {
			end, highest = i, bit
		}
	}
	d.giveBack(end)
}

// giveBack drops the records from the given one on.
func (d *drawing) giveBack(from int) {
	if from == d.Len() {
		return
	}
	for _, s := range d.spans[from:] {
		d.valueBytes -= int64(s.end - s.mid)
	}
	d.spare, d.text, d.spans = d.spare-(d.Len()-from), d.text[:d.spans[from].start], d.spans[:from]
}

// branch returns the bit that parts two keys. The lower it is, the higher in the trie.
func branch(a, b []byte) uint32 { return keybits.Mismatch(keybits.NewKey(a, 0), keybits.NewKey(b, 0)) }

// list is records that lie side by side, with no pointer for the collector to follow.
type list struct {
	text       []byte
	spans      []span
	valueBytes int64
}

// A span is a record: its key is text[start:mid], its byte value text[mid:end].
type span struct {
	start, mid, end int
	number          uint64
}

// Len returns the number of records.
func (l *list) Len() int { return len(l.spans) }

func (l *list) add(rec anyindex.Record) {
	start := len(l.text)
	l.text = append(append(l.text, rec.Key...), rec.Bytes...)
	l.spans = append(l.spans, span{start, start + len(rec.Key), len(l.text), rec.Uint})
	l.valueBytes += int64(len(rec.Bytes))
}

func (l *list) key(i int) []byte { return l.text[l.spans[i].start:l.spans[i].mid] }

func (l *list) at(i int) anyindex.Record {
	s := l.spans[i]
	return anyindex.Record{Key: l.text[s.start:s.mid], Uint: s.number, Bytes: l.text[s.mid:s.end]}
}
