package fsst

import "errors"

// MaxNarrow is the length of the longest key that vector code handles: it keeps
// places in a key as bytes.
const MaxNarrow = 255

// Run is a coded run of sorted keys.
//
//	| the first byte of each of the Symbols codes | the second bytes, in order |
type Run struct {
	Table   *Table
	Bytes   []byte // followed by arena.Slack readable bytes, unless Wide
	Symbols int
	Wide    bool // some key may be longer than MaxNarrow

	stored []byte // what Bytes was expanded from, if it was
}

// position lies before a symbol: it has the offsets of its first byte, and of the
// next second byte.
type position struct{ first, second int }

func (r *Run) begin() position { return position{0, r.Symbols + r.Table.gap()} }

// number returns the symbol whose code starts with first, and where the next second byte
// then is. The width of the code, which cannot be predicted, costs no branch.
func number(run []byte, pages int, first byte, second int) (id, next int) {
	id = int(first)
	two := (id - pages) >> 63
	return id + two&(id*255+256+int(run[second&two])), second - two
}

// read returns the symbol at p and the position after it.
func (r *Run) read(p position) (id int, next position) {
	id, next.second = number(r.Bytes, r.Table.pages, r.Bytes[p.first], p.second)
	next.first = p.first + 1
	return id, next
}

// back returns the position before the symbol that ends at p, and that symbol.
func (r *Run) back(p position) (int, position) {
	id := int(r.Bytes[p.first-1])
	two := (id - r.Table.pages) >> 63
	return id + two&(id*255+256+int(r.Bytes[(p.second-1)&two])), position{p.first - 1, p.second + two}
}

// atKey reports whether a key starts at p, or the run ends there.
func (r *Run) atKey(p position) bool {
	if p.first == r.Symbols {
		return true
	}
	id, _ := r.read(p)
	return r.Table.meta[id].starts() == 1
}

func (r *Run) skipKey(p position) position {
	for _, p = r.read(p); !r.atKey(p); {
		_, p = r.read(p)
	}
	return p
}

// Len counts the keys of a run without phrases.
func (r *Run) Len() int {
	_, _, keys := r.finish(r.begin(), 0, 0)
	return keys
}

// Codes appends the run's codes to codes, and where each key's codes end to ends.
func (e *Editor) Codes(r *Run, codes []Code, ends []int) ([]Code, []int) {
	r = e.expansion.Of(r)
	for p := r.begin(); p.first < r.Symbols; {
		var id int
		if id, p = r.read(p); p.first > 1 && r.Table.meta[id].starts() == 1 {
			ends = append(ends, len(codes))
		}
		codes = append(codes, Code(id))
	}
	return codes, append(ends, len(codes))
}

var errRun = errors.New("not a valid run of symbols")

// Validate returns the number of keys in a run of unknown origin, or an error unless
// they ascend, drop no more than they must, and have at most maxLength bytes.
func (r *Run) Validate(maxLength int) (keys int, err error) {
	if r.folded() {
		if !r.Table.phrases.Valid(r.Bytes, r.Symbols) {
			return 0, errRun
		}
		x := r.borrow()
		defer x.release()
		r = &x.run
	}
	if r.Symbols == 0 || r.Symbols > len(r.Bytes) {
		return 0, errRun
	}
	t, size := r.Table, r.begin().second
	for _, b := range r.Bytes[:r.Symbols] {
		if int(b) < t.pages {
			size++
		}
	}
	if size != len(r.Bytes) {
		return 0, errRun
	}
	if !r.Wide {
		maxLength = min(maxLength, MaxNarrow)
	}
	var key []byte
	length, hasText := 0, false
	for p := r.begin(); p.first < r.Symbols; {
		var id int
		if id, p = r.read(p); id >= t.end {
			return 0, errRun
		}
		m := t.meta[id]
		if m.starts() == 1 {
			if keys > 1 && !hasText {
				return 0, errRun
			}
			keys, hasText = keys+1, false
		}
		if length -= m.drop(); keys == 0 || length < 0 || length+m.length() > maxLength || hasText && m.length() == 0 {
			return 0, errRun
		}
		if m.length() > 0 {
			if length < len(key) && m.first() <= key[length] {
				return 0, errRun
			}
			key = append(key[:length], t.text(id)...)
			length, hasText = len(key), true
		}
	}
	if keys > 1 && !hasText {
		return 0, errRun
	}
	return keys, nil
}
