package phrase

import "github.com/hotpack-go/hotpack/internal/sys/osmem"

// Finder finds the rare phrases, which no sample shows, in one pass over all the leaves. It
// matches each leaf against the codes of those before, and credits the codes that it meets
// again with their share of what a reference would save. Those whose credit pays for them
// make the dictionary. When its memory is full, it forgets the oldest of the others. When too
// many have paid, it keeps those that have saved most, wherever they came.
type Finder struct {
	table   *Table
	memory  osmem.Scratch
	history seeds
	credit  []credit // for each code of the history
	search  searcher
	list    []Code

	seen, saved int64 // bytes
}

const (
	// paid is the credit at which a code has saved its own size.
	paid = 64
	// A match this long is not added to the history again. A shorter one is, as a part of
	// its new surroundings, which may recur.
	longMatch = 12
	// FinderBytes is the memory that a Finder takes for each code that it remembers.
	FinderBytes = 4
)

// credit is what a code has saved, in units of which paid make its size. Past exactCredit it
// counts in steps, so that a byte tells apart codes that were met again up to some thirty times.
type credit uint8

const exactCredit, creditStep = 2 * paid, 16

func (c credit) value() int { return int(c) + (creditStep-1)*max(int(c)-exactCredit, 0) }

func creditOf(value int) credit {
	return credit(min(min(value, exactCredit)+(max(value-exactCredit, 0)+creditStep/2)/creditStep, 255))
}

// NewFinder returns a finder for runs of t, that remembers up to so many codes. It must be freed.
func NewFinder(t *Table, codes int) (*Finder, error) {
	f := &Finder{table: t}
	codes = min(codes, maxText)
	f.history, f.credit = newSeeds(&f.memory, codes, codes), osmem.Make[credit](&f.memory, codes)
	if err := f.memory.Err(); err != nil {
		f.Free()
		return nil, err
	}
	return f, nil
}

// Free gives the finder's memory back.
func (f *Finder) Free() {
	f.memory.Free()
	f.history, f.credit = seeds{}, nil
}

// Add shows the finder a run that has no references.
func (f *Finder) Add(run []byte) {
	h := &f.history
	f.list = f.table.decode(f.list[:0], f.table.parts(run).literals)
	list := f.list[:min(len(f.list), cap(h.text)/4)]
	if len(h.text)+len(list) > cap(h.text) {
		f.forget()
	}
	f.seen += int64(len(run))
	matches := f.search.find(h, list, f.discount)
	from, at := len(h.text), 0
	for _, m := range matches {
		f.reward(m, Size(list[m.start:][:m.n]))
		if m.n >= longMatch {
			h.text, at = append(h.text, list[at:m.start]...), m.start+m.n
		}
	}
	h.text = append(h.text, list[at:]...)
	f.search.add(h, from)
}

// discount is for codes that have not yet paid for the reference where they first came.
func (f *Finder) discount(m match) int {
	return referenceSize - referenceSize*min(int(f.credit[m.position+m.n/2]), paid)/paid
}

// reward credits the codes of a match of so many bytes.
func (f *Finder) reward(m match, size int) {
	share, gained := paid*(size-referenceSize)/size, 0
	for i, c := range f.credit[m.position:][:m.n] {
		was := c.value()
		now := was + share
		if was == 0 {
			now += share // for the place where the code first came
		}
		gained += max(now-max(was, paid), 0)
		f.credit[m.position+i] = creditOf(now)
	}
	f.saved += int64(gained * size / (m.n * paid))
}

// Pays reports whether so many times the saving so far is worth a cache miss in most reads, among so many bytes of runs.
func (f *Finder) Pays(times, bytes int64) bool { return times*f.saved > bytes/16 }

// Seen returns the bytes of the runs so far.
func (f *Finder) Seen() int64 { return f.seen }

// ration takes their credit from the codes that have saved least, until those that have paid take at most
// so much room, by the given measure.
func (f *Finder) ration(room int, size func(Code) int) {
	// Among equals, stretches from all over the history give way in turn.
	const stretch, turns = 256, 16
	rank := func(i int) int { return int(f.credit[i])*turns + i/stretch%turns }
	var sizes [256 * turns]int
	for i, c := range f.history.text {
		if f.credit[i] >= paid {
			sizes[rank(i)] += size(c)
		}
	}
	bar := len(sizes)
	for ; bar > paid*turns && sizes[bar-1] <= room; bar-- {
		room -= sizes[bar-1]
	}
	if bar == paid*turns {
		return
	}
	lost := int64(0)
	for i, c := range f.history.text {
		if f.credit[i] >= paid && rank(i) < bar {
			lost += int64((f.credit[i].value() - paid) * width(c))
			f.credit[i] = paid - 1
		}
	}
	f.saved -= lost / paid
}

// keep moves the phrases that have paid to the start of the history, until it has passed
// over so many other codes. It returns where they end, and where it stopped.
func (f *Finder) keep(others int) (kept, at int) {
	text := f.history.text
	for at < len(text) && at-kept < others {
		end := at
		for end < len(text) && f.credit[end] >= paid {
			end++
		}
		if Size(text[at:end]) > referenceSize+1 {
			copy(f.credit[kept:], f.credit[at:end])
			kept += copy(text[kept:], text[at:end])
		}
		at = min(end+1, len(text))
	}
	return kept, at
}

// forget empties half of the history.
func (f *Finder) forget() {
	h := &f.history
	f.ration(len(h.text)/2, func(Code) int { return 1 })
	kept, at := f.keep(len(h.text) / 2)
	rest := copy(f.credit[kept:], f.credit[at:len(h.text)])
	clear(f.credit[kept+rest:])
	h.text = append(h.text[:kept], h.text[at:]...)
	clear(h.tags)
	f.search.add(h, 0)
}

// Finish returns the table with a dictionary, and about the bytes that this saves, its own
// size counted. If that is too little, it returns the table as it was.
func (f *Finder) Finish() (t *Table, saved int64) {
	// A block of the dictionary has a count, and may have a byte left over.
	f.ration(maxDictionary/blockSize*(blockSize-2), width)
	// A dictionary cannot serve most of an input that is many times the history. Most reads then do not pay for it either.
	if !f.Pays(1, min(f.seen, 4*int64(cap(f.history.text)))) {
		return f.table, 0
	}
	kept, _ := f.keep(len(f.history.text))
	t = f.table.Copy()
	t.dictionary = newDictionary(f.history.text[:kept])
	return t, f.saved
}
