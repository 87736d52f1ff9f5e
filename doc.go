// Package protzip compresses protein sequence files without loss.
//
// A [Writer] takes any bytes. It recognises FASTA, A2M, A3M, Stockholm, PHYLIP and
// Clustal text by content and models it, and has general codecs for the rest. A [Reader]
// restores the bytes exactly or reports an error. An [Archive] fetches single records and
// families without decoding the rest.
//
// The same input and options give the same archive on every machine and for any
// number of threads. Archives joined end to end are an archive of the joined inputs.
package protzip
