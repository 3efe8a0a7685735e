package store

// Link leads from a hot.Index, which embeds it, to the Index under it. Nothing of it is exported, so the
// command line can reach the engine, and users of package hot see no more.
type Link struct{ index *Index }

// Link returns the link to ix.
func (ix *Index) Link() Link { return Link{ix} }

func (l *Link) linked() *Index { return l.index }

// Public is a *hot.Index of any values, or a type that embeds one.
type Public interface{ linked() *Index }

// Of returns the Index under p. That is closed if p becomes unreachable.
func Of(p Public) *Index { return p.linked() }
