// Package legacy is the parent of the decoders that no encoder uses. Archives that need them
// must open for good, so they never change what they do, and golden archives hold them to that.
//
// They may import the live codecs, but no live codec imports them: only the files that
// dispatch on a codec's number, and the lookup for the filters.
package legacy
