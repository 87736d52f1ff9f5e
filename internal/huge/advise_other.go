//go:build !linux

package huge

const advisable = false

func advise(address, size uintptr) {}
