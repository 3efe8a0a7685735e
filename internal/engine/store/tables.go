package store

import (
	"slices"
	"sync"

	"github.com/hotpack-go/hotpack/hope"
	"github.com/hotpack-go/hotpack/internal/engine/codec"
	"github.com/hotpack-go/hotpack/internal/engine/leaf"
	"github.com/hotpack-go/hotpack/internal/engine/memory"
)

// tableSet is the tables that the leaves of a generation may name. It never changes, so
// snapshots share it.
type tableSet struct {
	dict    *hope.Dictionary
	byID    [leaf.TableIDs]*leaf.Tables
	current int // for new leaves
	users   int // guarded by the account
}

// mixed reports whether some leaves may still need other tables than the current ones.
func (t *tableSet) mixed() bool {
	for i, pair := range t.byID {
		if pair != nil && i != t.current {
			return true
		}
	}
	return false
}

// codec returns the one that the tables are for.
func (t *tableSet) codec() codec.Codec {
	if t.dict != nil {
		return codec.HOPE
	}
	c := codec.Plain
	for _, pair := range t.byID {
		c = max(c, codec.Of(pair))
	}
	return c
}

func (t *tableSet) size() int64 { return sizeOf([]*tableSet{t}, (*leaf.Tables).Size) }

// tableAccount charges the budget for the sets that are in use, and once for what they share.
type tableAccount struct {
	owner   *memory.Owner
	mu      sync.Mutex
	sets    []*tableSet
	charged int64
}

// add returns a new set with one user.
func (a *tableAccount) add(dict *hope.Dictionary, byID [leaf.TableIDs]*leaf.Tables, current int) *tableSet {
	t := &tableSet{dict: dict, byID: byID, current: current, users: 1}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sets = append(a.sets, t)
	a.charge()
	return t
}

func (a *tableAccount) retain(t *tableSet) {
	a.mu.Lock()
	defer a.mu.Unlock()
	t.users++
}

func (a *tableAccount) release(t *tableSet) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if t.users--; t.users == 0 {
		a.sets = slices.DeleteFunc(a.sets, func(other *tableSet) bool { return other == t })
		a.charge()
	}
}

// charge counts a table at the size that it has once a write has used it.
func (a *tableAccount) charge() {
	size := sizeOf(a.sets, (*leaf.Tables).WritingSize)
	a.owner.ChargeTables(size - a.charged)
	a.charged = size
}

// usage returns the bytes of g's tables, and the usage of all else, which includes what other sets add.
func (a *tableAccount) usage(g *generation) (u memory.Usage, own int64) {
	// Tables and the arena take each other's room, so no set may come or go between the readings.
	a.mu.Lock()
	defer a.mu.Unlock()
	u, own = a.owner.Usage(), g.tables.Load().size()
	if len(a.sets) > 1 {
		others := max(sizeOf(a.sets, (*leaf.Tables).Size)-own, 0)
		if u.Overhead += others; u.Versions > 0 {
			u.VersionBytes += others
		}
	}
	return u, own
}

// sizeOf returns the bytes of some sets, with what they share counted once.
func sizeOf(sets []*tableSet, size func(*leaf.Tables) int64) (n int64) {
	for i, t := range sets {
		if t.dict != nil && !slices.ContainsFunc(sets[:i], func(earlier *tableSet) bool { return earlier.dict == t.dict }) {
			n += int64(t.dict.Size())
		}
		for id, pair := range t.byID {
			if pair != nil && !slices.ContainsFunc(sets[:i], func(earlier *tableSet) bool { return earlier.byID[id] == pair }) {
				n += size(pair)
			}
		}
	}
	return n
}

// setTables gives g, whose writers are paused, another set of tables.
func (ix *Index) setTables(g *generation, byID [leaf.TableIDs]*leaf.Tables, current int) {
	ix.tables.release(g.tables.Swap(ix.tables.add(g.dict, byID, current)))
}
