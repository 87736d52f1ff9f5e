//go:build !linux && !darwin && !windows

package spill

func freeSpace(string) (free uint64, known bool) { return 0, false }
