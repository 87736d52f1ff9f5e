package remote

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// mostRedirects is the limit that net/http has by default.
	mostRedirects = 10
	// mostIdle connections are kept, so that readers on several threads need not connect anew.
	mostIdle = 16
)

// A client requests ranges of one URL.
type client struct {
	http   *http.Client
	origin *url.URL      // without its user
	user   *url.Userinfo // nil if there is none

	// shortcut is where redirects last led, or nil. Asking there saves their round trips, and
	// stays with one mirror, whose version of the file another may describe differently.
	shortcut atomic.Pointer[url.URL]
}

func newClient(rawURL string, timeout time.Duration) (*client, error) {
	origin, err := url.Parse(rawURL)
	if err != nil || !IsURL(rawURL) || origin.Hostname() == "" {
		return nil, errInvalidURL // the parser's error quotes the URL
	}
	c := &client{origin: origin, user: origin.User}
	origin.User = nil

	// With HTTP/2 a retry would go down the same connection, though that has fallen silent.
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	c.http = &http.Client{
		CheckRedirect: c.checkRedirect,
		Transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			Protocols:           &protocols,
			MaxIdleConnsPerHost: mostIdle,
			// Connecting outlives the request that began it, so it needs limits of its own.
			DialContext:         (&net.Dialer{Timeout: timeout}).DialContext,
			TLSHandshakeTimeout: timeout,
		},
	}
	return c, nil
}

// get requests the bytes from start up to end.
func (c *client) get(ctx context.Context, start, end int64) (*http.Response, error) {
	// A shortcut that fails is forgotten, because a signed address expires.
	shortcut := c.shortcut.Load()
	if shortcut != nil {
		response, err := c.getFrom(ctx, shortcut, start, end)
		if err == nil && response.StatusCode < http.StatusBadRequest {
			return response, nil
		}
		c.shortcut.CompareAndSwap(shortcut, nil)
		if err != nil {
			return nil, err
		}
		response.Body.Close()
	}
	response, err := c.getFrom(ctx, c.origin, start, end)
	if err != nil {
		return nil, err
	}
	redirected := response.Request.Response != nil
	if redirected && response.StatusCode == http.StatusPartialContent {
		c.shortcut.Store(response.Request.URL)
	}
	return response, nil
}

func (c *client) getFrom(ctx context.Context, target *url.URL, start, end int64) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, errInvalidURL
	}
	request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", start, end-1))
	request.Header.Set("Accept-Encoding", "identity")
	request.Header.Set("User-Agent", "protzip")
	c.authorize(request)
	return c.http.Do(request)
}

func (c *client) checkRedirect(next *http.Request, earlier []*http.Request) error {
	switch {
	case len(earlier) > mostRedirects:
		return errRedirectLoop
	case !IsURL(next.URL.String()):
		return errRedirectScheme
	}
	next.Header.Del("Referer") // which would tell the next server the query string
	c.authorize(next)
	return nil
}

// authorize gives a request the URL's password if it goes to that URL's server, and else none.
func (c *client) authorize(request *http.Request) {
	request.Header.Del("Authorization")
	if c.user != nil && isSameServer(c.origin, request.URL) {
		password, _ := c.user.Password()
		request.SetBasicAuth(c.user.Username(), password)
	}
}

// isSameServer reports whether target has the scheme, host and port of origin, or is its
// host's secure side.
func isSameServer(origin, target *url.URL) bool {
	if origin.Scheme == "http" && target.Scheme == "https" {
		return strings.EqualFold(origin.Hostname(), target.Hostname())
	}
	return origin.Scheme == target.Scheme && strings.EqualFold(origin.Host, target.Host)
}
