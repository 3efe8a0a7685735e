package hot_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/hotpack-go/hotpack/hot"
	"github.com/hotpack-go/hotpack/internal/testing/ci"
	"github.com/hotpack-go/hotpack/internal/testing/valuetypes"
)

type parcel struct {
	Urgent bool
	Status string
	Price  float64
	note   []byte
	Route  [2]string
	Weight int16
}

func randomParcel(r *rand.Rand) parcel {
	p := parcel{Urgent: r.IntN(9) == 0, Price: float64(r.IntN(50000)) / 100, Weight: int16(r.IntN(99) - 9)}
	p.Status = []string{"", "ordered", "on its way", "delivered"}[r.IntN(4)]
	p.Route = [2]string{"Lisbon", fmt.Sprint("depot ", r.IntN(1+r.IntN(5000)))}
	if r.IntN(20) == 0 {
		p.note = bytes.Repeat([]byte{0, byte(r.Uint32())}, 1+r.IntN(1<<r.IntN(15)))
	}
	return p
}

func sameParcel(a, b parcel) bool { return reflect.DeepEqual(a, b) }

func TestTextFieldsComeBack(t *testing.T) {
	valuetypes.ComeBack(t, scaled(1500), randomParcel, sameParcel)
}

func TestTextFieldsAreTheCallersOwn(t *testing.T) {
	ix, key := succeeds(hot.New[parcel]()), []byte("key")
	defer closeOrPanic(ix)
	given := parcel{Status: "ordered", note: []byte("fragile"), Route: [2]string{"from", "to"}}
	succeeds(ix.Put(key, given))
	clear(given.note)
	got, _ := ix.Get(key)
	clear(append(got.note, "over the next field"...)[len(got.note):])
	succeeds(0, ix.Update(key, func(old parcel, _ bool) (parcel, bool) {
		old.note = append(old.note, '!')
		return old, true
	}))
	if now, _ := ix.Get(key); string(now.note) != "fragile!" || string(got.note) != "fragile" || got.Route != given.Route {
		t.Errorf("got %+v, and then %+v", got, now)
	}
	if allocs := testing.AllocsPerRun(10, func() { got, _ = ix.Get(key) }); allocs > 1 {
		t.Errorf("Get allocates %v times", allocs)
	}
}

func TestTextFieldsHaveTheLimitOfAValue(t *testing.T) {
	ci.Skip(t, ci.Race, ci.ARM64)
	ix, b, key := succeeds(hot.New[parcel]()), succeeds(hot.NewBuilder[parcel](hot.WithCodec(hot.Plain))), []byte("key")
	defer closeOrPanic(ix)
	longest := parcel{Status: strings.Repeat("x", hot.MaxValueLen), Weight: 7}
	tooLong := longest
	tooLong.note = []byte{1}
	for name, put := range map[string]func(parcel) error{
		"Put":  func(p parcel) error { _, err := ix.Put(key, p); return err },
		"Swap": func(p parcel) error { _, _, err := ix.Swap(key, p); return err },
		"Add":  func(p parcel) error { return b.Add(key, p) },
		"Apply": func(p parcel) error {
			var batch hot.Batch[parcel]
			batch.Put(key, p)
			return ix.Apply(&batch)
		},
	} {
		if fits, past := put(longest), put(tooLong); fits != nil || !errors.Is(past, hot.ErrValueTooLong) {
			t.Errorf("%s gives %v at the limit, and %v past it", name, fits, past)
		}
	}
	path := filepath.Join(t.TempDir(), "index")
	succeeds(0, b.Save(path))
	opened := succeeds(hot.Open[parcel](path, hot.WithVerification(hot.VerifyFull)))
	defer closeOrPanic(opened)
	for _, ix := range []*hot.Index[parcel]{ix, opened} {
		if got, _ := ix.Get(key); !sameParcel(got, longest) {
			t.Errorf("a status of %d bytes comes back", len(got.Status))
		}
	}
}
