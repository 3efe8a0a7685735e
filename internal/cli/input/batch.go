package input

// NextBatch is Next for up to most records at once, which it appends to dst. It waits only for
// the first, and appends none at the end. With Options.Rows it also returns their rows. All
// are valid until the next call of Next or NextBatch.
func (r *Reader) NextBatch(dst []Record, most int) ([]Record, []Row) {
	if !r.Next() {
		return dst, nil
	}
	first := r.next - 1
	for dst = append(dst, r.Record()); r.next < min(len(r.cur.spans), first+most); {
		r.next++
		dst = append(dst, r.Record())
	}
	if len(r.cur.rows.rows) == 0 {
		return dst, nil
	}
	return dst, r.cur.rows.rows[first:r.next]
}
