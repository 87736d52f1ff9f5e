package main

import (
	"io/fs"
	"os"
	"slices"
	"sync"
)

// A fileSet knows files by identity, whatever their names. It is safe for concurrent
// use. A nil fs.FileInfo is no file.
type fileSet struct {
	mu      sync.Mutex
	byInode map[uint64][]fs.FileInfo
}

func (s *fileSet) add(stat fs.FileInfo) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byInode == nil {
		s.byInode = map[uint64][]fs.FileInfo{}
	}
	if stat != nil {
		s.byInode[inode(stat)] = append(s.byInode[inode(stat)], stat)
	}
}

func (s *fileSet) has(stat fs.FileInfo) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return stat != nil && slices.ContainsFunc(s.byInode[inode(stat)], func(other fs.FileInfo) bool { return os.SameFile(stat, other) })
}
