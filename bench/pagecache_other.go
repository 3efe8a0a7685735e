//go:build !linux

package main

import (
	"errors"
	"os"
)

func dropFromCache(*os.File) error {
	return errors.New("dropping a file from the page cache needs Linux")
}
