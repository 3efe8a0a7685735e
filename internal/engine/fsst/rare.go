package fsst

import "github.com/hotpack-go/hotpack/internal/engine/phrase"

// RarePhrasesMayPay reports whether to search all the data for rare phrases, under a table whose frequent ones
// were trained on s. It searches the sample first. Of the phrases that come twice, a sample of one part in n has
// both places for one in n², so the data may save up to n times the share that the sample does.
func (s *Sample) RarePhrasesMayPay(t *Table) (bool, error) {
	// A finder of all the data remembers only so many times more than one of the sample. The doubt is in
	// favour of the search.
	const mostTimes, doubt = 16, 2
	times := min(s.scale(1)/scaleUnit, mostTimes)
	if times < 2 { // the search itself takes little longer
		return true, nil
	}
	finder, err := phrase.NewFinder(t.phrases, len(s.records)+2*maxRecord)
	if err != nil {
		return false, err
	}
	defer finder.Free()
	var encoder phrase.Encoder
	var stretch []Code
	var run []byte
	s.parse(t, s.blocks(), 0, 1, func(codes []Code) bool {
		for _, c := range codes {
			if c != 0 {
				stretch = append(stretch, c)
			} else if len(stretch) > 0 {
				run, stretch = encoder.Encode(run[:0], t.phrases, nil, nil, stretch), stretch[:0]
				finder.Add(run)
			}
		}
		return !finder.Pays(doubt*times, int64(len(s.records))) // which is more than it will see
	})
	return finder.Pays(doubt*times, finder.Seen()), nil
}
