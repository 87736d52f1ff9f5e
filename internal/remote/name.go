package remote

import "strings"

// hidden stands in a name for all that follows the scheme, if any of it may be a password.
const hidden = "..."

// IsURL reports whether s begins as an http or https URL does.
func IsURL(s string) bool {
	scheme, _, found := strings.Cut(s, "://")
	return found && (strings.EqualFold(scheme, "http") || strings.EqualFold(scheme, "https"))
}

// SafeName returns a URL without its user, password, query and fragment, for messages. The
// URL need not be valid. Anything that is no URL is returned as it is.
//
// The Python package has the same rules, in _url.py.
func SafeName(s string) string {
	if !IsURL(s) {
		return s
	}
	scheme, rest, _ := strings.Cut(s, "://")
	authority, tail := splitBefore(rest, "/?#")
	host := authority[strings.LastIndex(authority, "@")+1:]
	// A password with a bare /, ? or # in it reaches past what seems to be the host.
	passwordMayGoOn := strings.Contains(authority, ":") && strings.Contains(tail, "@")
	if passwordMayGoOn || hasWrongPort(host) {
		return scheme + "://" + hidden
	}
	path, _ := splitBefore(tail, "?#")
	return scheme + "://" + host + path
}

// hasWrongPort reports whether more than digits follow a host's colon, as in user:password.
func hasWrongPort(host string) bool {
	afterIPv6 := host[strings.LastIndex(host, "]")+1:]
	if !strings.HasPrefix(host, "[") {
		afterIPv6 = host
	}
	_, port, _ := strings.Cut(afterIPv6, ":")
	return strings.Trim(port, "0123456789") != ""
}

// splitBefore divides s ahead of the first of the marks, if it has any.
func splitBefore(s, marks string) (head, tail string) {
	i := strings.IndexAny(s, marks)
	if i < 0 {
		return s, ""
	}
	return s[:i], s[i:]
}
