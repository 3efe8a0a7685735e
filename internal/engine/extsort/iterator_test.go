package extsort

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestLastIsNeverWrongAndSeldomUnsure(t *testing.T) {
	s := New(0, t.TempDir())
	defer func() { _ = s.Close() }()
	random := rand.New(rand.NewPCG(1, 1))
	for range 6000 {
		// The shared length takes one, two or three bytes.
		key := append(make([]byte, []int{0, 200, 17000}[random.IntN(41)/20]), byte(random.IntN(256)), byte(random.IntN(8)))
		if err := s.Add(key[:len(key)-random.IntN(3)], make([]byte, random.IntN(2)*150)); err != nil {
			t.Fatal(err)
		}
	}
	it, err := s.Iter()
	if err != nil {
		t.Fatal(err)
	}
	defer it.Close()
	var prev []byte
	last, unsure := false, 0
	for it.Next() {
		if same := bytes.Equal(prev, it.Key()); last && same {
			t.Fatalf("a key of %d bytes came again after its last record", len(prev))
		} else if !last && !same {
			unsure++
		}
		prev, last = append(prev[:0], it.Key()...), it.Last()
	}
	if it.Err() != nil || unsure > 20 {
		t.Errorf("unsure of %d records: %v", unsure, it.Err())
	}
}
