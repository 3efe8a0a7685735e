package soak

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hotpack-go/hotpack/hot"
)

func (t *trial) directory() string { return filepath.Join(t.Dir, "directory") }

// openDirectory creates the trial's directory, or with again recovers it.
func (t *trial) openDirectory(again bool) (err error) {
	if !again {
		if err := os.RemoveAll(t.directory()); err != nil {
			return err
		}
	}
	opts := append(t.options(), hot.WithBudget(t.plan.budget), hot.WithSyncInterval(time.Second))
	recovered, err := openIndex(t.plan.kind, source{t.directory(), true}, opts...)
	if err == nil {
		t.store = recovered
	}
	return err
}

// verifyDirectory compares the model with a backup of the directory, and with its recovery under the same budget.
// That takes the place of the store.
func (t *trial) verifyDirectory() error {
	if err := t.store.do(syncChore, ""); err != nil {
		return err
	}
	want := t.digest()
	backup, err := openIndex(t.plan.kind, source{path: t.directory()})
	if err == nil {
		err = errors.Join(verify(backup, want), backup.close())
	}
	if err != nil {
		return fmt.Errorf("a backup: %w", err)
	}
	if err = t.store.close(); err == nil {
		err = t.openDirectory(true)
	}
	if err == nil {
		err = errors.Join(verify(t.store, want), t.store.do(checkChore, ""))
	}
	if err != nil {
		return fmt.Errorf("the recovery: %w", err)
	}
	return nil
}
