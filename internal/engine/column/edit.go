package column

import (
	"math/bits"
	"slices"

	"github.com/hotpack-go/hotpack/internal/engine/bitpack"
	"github.com/hotpack-go/hotpack/internal/engine/marks"
)

// Effort is about how many numbers an edit pays to encode. An edit keeps the column's form, which may cease to be the best,
// so now and then one encodes the column anew. No column counts its edits: each rolls a die with as many sides as there
// are numbers, and encodes if it comes up below this.
const Effort = 1

// Roll returns a number below count that depends on its arguments alone, so that the same edits give the same bytes.
func Roll(count, rank int, number uint64) int {
	x := (number + uint64(count)<<40 + uint64(rank)<<20 + 1) * 0x9e3779b97f4a7c15
	roll, _ := bits.Mul64((x^x>>32)*0xd6e8feb86659fd93, uint64(count))
	return int(roll)
}

// Edit appends the column at the start of b with e applied, which adds the given number if any. A delete makes
// a column at most 5 bytes longer.
func (w *Writer) Edit(dst, b []byte, count int, t Type, e marks.Edit, number uint64) []byte {
	if e.Added+e.Removed == 0 {
		return Copy(dst, b, count)
	}
	start, ok := len(dst), false
	w.numberType, w.nearMiss = t, false
	if due := Roll(count, e.Rank, number) < Effort; e.Added == 0 || !due {
		var out []byte
		if out, ok = w.editRuns(dst, b, count, e, number); ok && !due {
			return out
		} else if ok {
			dst = out
		}
	}
	middle := len(dst)
	w.all = edited(w.all, b, count, e, number)
	if dst = w.Append(dst, w.all, t); ok && len(dst)-middle >= middle-start {
		return dst[:middle]
	}
	return append(dst[:start], dst[middle:]...)
}

// edited returns the numbers of a column after e, in the storage of buf.
func edited(buf []uint64, b []byte, count int, e marks.Edit, number uint64) []uint64 {
	return slices.Replace(Expand(buf[:0], b, count, 0, count), e.Rank, e.Rank+e.Removed, []uint64{number}[:e.Added]...)
}

// The functions below fail if the column should be encoded anew. They never fail to delete.

func (w *Writer) editRuns(dst, b []byte, count int, e marks.Edit, number uint64) (out []byte, ok bool) {
	if b[0] != runsTag {
		return w.editExceptions(dst, b, count, e, number)
	}
	var m marks.Marks
	b = m.Load(b[1:], count)
	runs := m.Marked + 1
	e, split := w.set.EditRuns(&m, e, func(run int) bool { return At(b, runs, run) == number })
	dst = w.set.Append(append(dst, runsTag))
	if e.Added+e.Removed == 0 {
		return Copy(dst, b, runs), true
	}
	if split {
		if w.edited, ok = w.editExceptions(w.edited[:0], b, runs, e, At(b, runs, e.Rank-1)); !ok {
			return nil, false
		}
		b, runs = w.edited, runs+1
	}
	return w.editExceptions(dst, b, runs, e, number)
}

func (w *Writer) editExceptions(dst, b []byte, count int, e marks.Edit, number uint64) (out []byte, ok bool) {
	m, usual := marks.Marks{Positions: count}, b
	var rare []byte
	if b[0] == exceptionsTag {
		rare = m.Load(b[1:], count)
		usual = Skip(rare, m.Marked)
	} else if out, ok = w.editPart(dst, b, count, e, number); ok || w.nearMiss {
		return out, ok
	}
	ofUsual, ofRare := m.Parts(e, false)
	if rare != nil {
		if e.Added == e.Removed && ofRare.Removed == 0 { // the exceptions may stay as they are
			if out, ok = w.editPart(append(dst, b[:len(b)-len(usual)]...), usual, count-m.Marked, ofUsual, number); ok {
				return out, true
			}
		} else {
			out, ok = w.editPart(w.part[:0], usual, count-m.Marked, ofUsual, number)
		}
	}
	exception := !ok
	if exception {
		ofUsual.Added, ofRare.Added = 0, 1
		out, _ = w.editPart(w.part[:0], usual, count-m.Marked, ofUsual, 0)
	}
	w.part = out
	w.set.EditParts(&m, e, exception)
	switch w.set.Marked {
	case 0:
		return append(dst, w.part...), true
	case w.set.Positions:
		return w.editRare(dst, rare, m.Marked, ofRare, number), true
	}
	dst = w.editRare(w.set.Append(append(dst, exceptionsTag)), rare, m.Marked, ofRare, number)
	return append(dst, w.part...), true
}

// editRare edits the exceptions. If the number does not fit they are encoded anew, as they are few.
func (w *Writer) editRare(dst, b []byte, count int, e marks.Edit, number uint64) []byte {
	if count > 0 {
		if out, ok := w.editPart(dst, b, count, e, number); ok {
			return out
		}
	}
	w.rare = edited(w.rare, b, count, e, number)
	return w.appendRare(dst)
}

// editPart edits a column without runs or exceptions.
func (w *Writer) editPart(dst, b []byte, count int, e marks.Edit, number uint64) (out []byte, ok bool) {
	switch tag := b[0]; {
	case e.Added+e.Removed == 0:
		return Copy(dst, b, count), true
	case IsFrame(tag) || tag == holesTag:
		return w.editLine(dst, b, count, e, number)
	case tag == scaledTag:
		offset, factor, rest := loadScale(b)
		if e.Added == 1 && (number-offset)%factor != 0 {
			return nil, false
		}
		return w.editLine(append(dst, b[:len(b)-len(rest)]...), rest, count, e, (number-offset)/factor)
	default:
		if number, ok = Decimal(tag - decimalTag).integer(number); !ok && e.Added == 1 {
			return nil, false
		}
		return w.editPart(append(dst, tag), b[1:], count, e, number)
	}
}

// editLine edits a frame and its holes.
func (w *Writer) editLine(dst, b []byte, count int, e marks.Edit, number uint64) (out []byte, ok bool) {
	holes := marks.Marks{Positions: count}
	if b[0] == holesTag {
		b = loadHoles(&holes, b, count)
	}
	var f Frame
	head := len(b) - len(f.Load(b, count)) - (count*f.width+7)/8
	place := e.Rank
	if f.slope != 0 && (holes.Marked > 0 || e.Shifts(count) || e.Added == 1 && !f.fits(place, number)) {
		if place, ok = w.editHoles(&holes, &f, e, number); !ok {
			return nil, false
		}
		if w.set.Marked > 0 {
			dst = w.set.Append(append(dst, holesTag))
		}
	} else if e.Added == 1 && !f.fits(place, number) {
		w.nearMiss = f.slope == 0 && f.width > 0 && (number-f.base+1<<uint(f.width))>>uint(f.width) < 4
		return nil, false
	}
	residue := (number - f.line(place)) & -uint64(e.Added)
	return bitpack.Splice(append(dst, b[:head]...), f.residues, count*f.width, e.Rank*f.width, e.Removed*f.width, residue, e.Added*f.width), true
}

func (f *Frame) fits(place int, number uint64) bool {
	return (number-f.line(place))>>uint(f.width) == 0
}

// editHoles makes w.set the holes of f's line after e, and returns the place of the new number. A number that is
// removed leaves a hole, and one that is added needs one, or a place soon after the end.
func (w *Writer) editHoles(holes *marks.Marks, f *Frame, e marks.Edit, number uint64) (place int, ok bool) {
	if e.Added == 1 {
		const farthest = 16
		first, end := 0, min(holes.Positions+farthest, marks.MaxPositions)
		if e.Rank > 0 {
			first = holes.Unmarked(e.Rank-1) + 1
		}
		if next := e.Rank + e.Removed; next < holes.Positions-holes.Marked {
			end = holes.Unmarked(next)
		}
		if place = first; !f.fits(place, number) {
			place = int(min(max(int64(number-f.base)<<SlopeShift/f.slope, int64(first)), int64(end-1)))
		}
		if first >= end || !f.fits(place, number) {
			return 0, false
		}
	}
	w.set.Load(holes)
	if e.Removed == 1 {
		w.set.Put(holes.Unmarked(e.Rank), true)
	}
	if e.Added == 1 {
		for w.set.Positions <= place {
			w.set.Insert(w.set.Positions, true)
		}
		w.set.Put(place, false)
	}
	return place, true
}
