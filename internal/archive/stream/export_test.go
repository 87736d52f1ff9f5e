package stream

var ErrRestMissing = errRestMissing
