package fsst

import (
	"github.com/hotpack-go/hotpack/internal/base/keybits"
	"github.com/hotpack-go/hotpack/internal/engine/phrase"
)

// Place is where a key is, or would be, in a run.
type Place struct {
	Rank  int // how many keys are less
	Found bool
	Last  bool // whether all keys are less

	// Key Rank starts in the code at this position, after so many of the symbols that it stands for.
	at     position
	within int
	folded bool // the position is among summaries, and not in an expanded run
	copied bool // the Editor that found it has the run's codes, with the rare phrases copied in
	before int  // the length of the key before
	left   int  // bytes shared with that key
	right  int  // bytes shared with key Rank
}

// Locate sets p to the place of q's key. As a lookup does, it takes each frequent phrase for its summary,
// and reads only those in which the key at that place starts and goes past q's.
func (r *Run) Locate(q *keybits.Probe, p *Place) {
	var codes Run
	if !r.refers() {
		p.locate(r, &codes, nil, q)
		return
	}
	x := expansions.Get().(*Expansion)
	p.locate(r, &codes, &x.buffer, q)
	expansions.Put(x)
}

// Locate is [Run.Locate] for a place at which e may edit r, before it locates another.
func (e *Editor) Locate(r *Run, q *keybits.Probe, p *Place) {
	var codes Run
	p.locate(r, &codes, &e.located, q)
	if r.refers() {
		p.copied, e.copied, e.count = true, codes.Bytes, codes.Symbols
	}
}

// locate sets p, and makes codes the summary of r.
func (p *Place) locate(r, codes *Run, b *phrase.Buffer, q *keybits.Probe) {
	*p = Place{}
	p.folded, p.at = r.folded(), codes.summarize(r, b)
	if len(q.Bytes) == 0 {
		var first [2 * maxText]byte
		p.Found = len(r.FirstKeyUpTo(first[:0], 0)) == 0
	} else {
		p.find(codes, q)
	}
}

// find moves p from the start of some codes to the place of q's key.
func (p *Place) find(codes *Run, q *keybits.Probe) {
	t, key, seconds := codes.Table, q.Bytes, p.at.second
	var re reach
	re.after = p.at
	codes.scan(q, &re)
	var c passing
	if c.find(codes, &re, key) {
		p.Rank = p.findStart(codes, &c, q)
	} else {
		p.Last, p.left = true, re.matched
		p.at, p.before, p.Rank = codes.finish(re.after, re.length, re.keys)
	}
	if p.folded && t.phrases.Len() > 0 {
		p.Rank += codes.hiddenIn(seconds, p.at.first)
	}
}

// passing is the first code of a list that is not less than a query.
type passing struct {
	id         int
	after      position
	keys       int // that start before that position, but for those that summaries leave out
	start, end int // of its text in its key
	// How much of the query was matched before it, and with it.
	before, matched int
}

// find sets c from a scan for a key, and reports whether there is such a code. It is the last to
// match, if it goes on with a greater byte or the key ends in it, and else the one that ended the scan.
func (c *passing) find(codes *Run, re *reach, key []byte) bool {
	t := codes.Table
	c.matched = re.matched
	if re.after.first > 0 && (re.matched == len(key) || re.matched < re.length) {
		c.id, _ = codes.back(re.after)
		if re.matched == len(key) || t.byteBefore(c.id, re.length-re.matched) > key[re.matched] {
			c.after, c.keys, c.end = re.after, re.keys, re.length
			c.start = c.end - t.meta[c.id].length()
			c.before = c.start
			return true
		}
	}
	c.id, c.after, c.keys, c.before = re.stop, re.afterStop, re.keysAtStop, re.matched
	c.start, c.end, c.matched = re.stopStart, re.stopStart+t.meta[c.id].length(), re.stopStart
	return c.after.first > 0
}

// findStart makes p the start of the key in which c passes q's. It returns the rank of that key, less
// the keys that the summaries before p leave out.
func (p *Place) findStart(codes *Run, c *passing, q *keybits.Probe) (rank int) {
	t, key := codes.Table, q.Bytes
	var body Run // of the phrase at p, if there is one
	var in position
	body.Table, body.Wide = t, codes.Wide
	after, id, keys := c.after, c.id, c.keys
	_, p.at = codes.back(after)
	keys -= t.meta[id].starts() // now those before p

	if i := t.phraseIndex(id); i >= 0 {
		body.Bytes, body.Symbols = t.phrases.Body(i)
		var re reach
		re.matched, re.after.second, re.length = c.before, body.Symbols, c.start+t.meta[id].drop()
		body.scan(q, &re)
		c.find(&body, &re, key)
		rank = c.keys
		p.Found = c.matched == len(key) && c.end == len(key) && body.atKey(c.after) && (c.after.first < body.Symbols || codes.atKey(after))
		id, in = body.back(c.after)
	} else {
		rank = t.meta[id].starts()
		p.Found = c.matched == len(key) && c.end == len(key) && codes.atKey(after)
	}

	// Go back, symbol by symbol, to the one that starts the key.
	shared, at, metas := c.start, p.at, t.meta
	for end := c.end; ; {
		m := metas[id]
		shared, end = min(shared, end-m.length()), end-m.length()+m.drop()
		if m.starts() == 1 {
			p.at, p.within, p.before = at, in.first, end
			break
		}
		if in.first == 0 {
			id, at = codes.back(at)
			rank = metas[id].starts()
			keys -= rank
			i := t.phraseIndex(id)
			if i < 0 {
				continue
			}
			body.Bytes, body.Symbols = t.phrases.Body(i)
			in, rank = position{body.Symbols, len(body.Bytes)}, rank+int(t.hiddenKeys()[id])
		}
		id, in = body.back(in)
	}
	p.left, p.right = c.before, c.matched
	if shared < c.start {
		p.left = shared
	}
	return keys + rank - 1
}

// finish goes on from a position to the end of the codes, with the length of the key and the number of keys.
func (r *Run) finish(p position, length, keys int) (position, int, int) {
	t, second := r.Table, p.second
	for _, first := range r.Bytes[p.first:r.Symbols] {
		var id int
		id, second = number(r.Bytes, t.pages, first, second)
		m := t.meta[id]
		length, keys = length-m.drop()+m.length(), keys+m.starts()
	}
	return position{r.Symbols, second}, length, keys
}
