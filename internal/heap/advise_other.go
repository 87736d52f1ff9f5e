//go:build !linux

package heap

const advisable = false

func advise(address, size uintptr) {}
