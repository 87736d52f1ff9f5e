// Package bitstream is the layer under every protzip codec: bit I/O, a range
// coder with adaptive models, and rANS. All of it is integer arithmetic, so a
// stream is the same on every platform.
package bitstream
