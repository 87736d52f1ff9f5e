package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// A lastingError is a failure that another attempt would meet too.
type lastingError string

func (e lastingError) Error() string { return string(e) }

const (
	errInvalidURL     lastingError = "it is not a valid URL; characters such as / ? # % in a password must be percent-encoded"
	errChanged        lastingError = "the file changed on the server while it was being read"
	errNoRanges       lastingError = "the server ignores range requests; download the file first"
	errNoSize         lastingError = "the server does not tell the file's size; download the file first"
	errEncoded        lastingError = "the server compresses its answers, so ranges cannot be read; download the file first"
	errWrongRange     lastingError = "the server's answer is not the range that was asked for"
	errRedirectLoop   lastingError = "the server redirects too many times"
	errRedirectScheme lastingError = "the server redirects to an address that is not http or https"
)

// A passingError is a failure that another attempt may not meet.
type passingError struct {
	message string
	wait    time.Duration // what the server has asked for, if anything
}

func (e *passingError) Error() string { return e.message }

func errSilent(timeout time.Duration) error {
	return &passingError{message: fmt.Sprintf("timed out: the server sent nothing for %v", timeout)}
}

// statusError describes a response that holds none of the file. It leaves out the server's
// own words, which may repeat the URL.
func statusError(r *http.Response) error {
	status := r.StatusCode
	message := strings.TrimSpace(fmt.Sprintf("the server answers %d %s", status, http.StatusText(status)))
	busy := status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
	if !busy && status < http.StatusInternalServerError {
		return lastingError(message)
	}
	// What is no number gives 0, and 16 bits keep the product from overflowing.
	seconds, _ := strconv.ParseUint(r.Header.Get("Retry-After"), 10, 16)
	return &passingError{message, time.Duration(seconds) * time.Second}
}

// explain turns the error of a request, if there is one, into an error of this package.
func explain(request context.Context, err error) error {
	if err == nil {
		return nil
	}
	if request.Err() != nil {
		return context.Cause(request)
	}
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	switch err.(type) {
	case lastingError, *passingError:
		return err
	}
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return &passingError{message: "the connection ended before the answer did"}
	case isLasting(err):
		return lastingError(describe(err))
	}
	return &passingError{message: describe(err)}
}

// isLasting reports whether an error of net/http is about the address or the server's identity.
func isLasting(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	lookup, ofLookup := errors.AsType[*net.DNSError](err)
	noSuchHost := ofLookup && lookup.IsNotFound
	return untrusted || noSuchHost || errors.Is(err, http.ErrSchemeMismatch)
}

// describe returns what an error of net/http says, without what may be secret.
func describe(err error) string {
	// Part of a password that was not percent-encoded may have been taken for the address.
	switch e := err.(type) {
	case *net.DNSError:
		return "looking up the server: " + e.Err
	case *net.AddrError:
		return e.Err
	case *net.OpError:
		if e.Op == "proxyconnect" {
			return "reaching the proxy: " + describe(e.Err)
		}
		return describe(e.Err)
	}
	// What does not parse, such as the address of a redirect, is given in quotes.
	message, _ := splitBefore(err.Error(), `"?`)
	return strings.TrimRight(message, ": ")
}
