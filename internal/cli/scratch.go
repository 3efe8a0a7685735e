package cli

import (
	"os"
	"sync"
)

// scratch is a private temporary folder that an interrupt does not leave behind.
type scratch struct {
	mu  sync.Mutex
	dir string
}

func (s *scratch) create(parent string) (dir string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dir, err = os.MkdirTemp(parent, "hotpack-")
	return s.dir, err
}

func (s *scratch) remove() {
	s.abandon()
	s.mu.Unlock()
}

// abandon removes the folder and keeps the lock, so that no other is made before the exit.
func (s *scratch) abandon() {
	s.mu.Lock()
	_ = os.RemoveAll(s.dir)
	s.dir = ""
}
