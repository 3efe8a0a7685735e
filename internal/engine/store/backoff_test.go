package store

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hotpack-go/hotpack/internal/engine/file"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
)

// The test starts every round itself, and tells the trainer what time the writes took.
func TestEachTrainingThatGainsNothingDoublesWhatWritersMustPayForTheNext(t *testing.T) {
	ix, err := New(Config{Settings: file.Settings{Format: leaf.Format{Kind: leaf.Bytes, Limit: 64}, Fanout: 32}})
	must(t, err)
	defer ix.Close()
	ix.owner.Maintain = nil
	const keys = 20
	noise, value := rand.NewChaCha8([32]byte{}), make([]byte, 400)
	overwrite := func() {
		for i := range 16 * keys { // three times over, and more, as the count of writes lags
			_, _ = noise.Read(value) // it never fails
			_, err := ix.Put(fmt.Append(nil, i%keys), leaf.Value{Bytes: value})
			must(t, err)
		}
	}
	overwrite()
	for round, share := range []time.Duration{16, 32, 64, 128, 128} {
		if ix.Rest(); ix.trainer.count.Load() != int64(round+1) {
			t.Fatalf("round %d makes %d trainings", round, ix.trainer.count.Load())
		}
		overwrite()
		ix.trainer.cost = time.Second
		dueAfter := func(writing time.Duration) bool {
			now := ix.measure()
			now.Time = ix.trainer.trained.Time + writing
			return ix.due(ix.current.Load(), now, false)
		}
		if price := share * time.Second; dueAfter(price-1) || !dueAfter(price) {
			t.Errorf("after round %d, which took a second, the next is not due at just %v of writes", round, price)
		}
	}
}
