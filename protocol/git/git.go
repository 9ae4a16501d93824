// Package git decodes and encodes git's credential helper protocol, as
// described in gitcredentials(7) and git-credential(1).
package git

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	longestLine    = 65535 // git's limit, with the line break
	longestRequest = 1 << 20
)

// Capabilities is the reply to the capability operation.
const Capabilities = "version 0\ncapability authtype\n"

// Quit is the reply that makes git fail, where it would ask other helpers and then the user.
const Quit = "quit=1\n"

// Request is what git says about a credential.
type Request struct {
	Protocol string
	// Host includes the port, if the URL had one.
	Host string
	// Path is empty unless credential.useHttpPath is set.
	Path string
	// Secret is the password or bearer token that store and erase are about.
	Secret string
	// Bearer says that git offered the authtype capability in this request.
	Bearer bool
	// BearerChallenge says that the server named Bearer in a WWW-Authenticate header.
	BearerChallenge bool
}

// Decode reads a request up to a blank line or the end, and ignores attributes
// that it does not know. It refuses control characters in those that it does, and
// a request that gives two different addresses.
func Decode(r io.Reader) (Request, error) {
	var req Request
	var conflict bool
	once := func(field *string, value string) {
		conflict = conflict || (*field != "" && *field != value)
		*field = value
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 0, 512), longestLine)
	for size := 0; lines.Scan() && lines.Text() != ""; {
		size += len(lines.Bytes()) + 1
		if size > longestRequest {
			return Request{}, errors.New("the request is larger than the limit of 1 MiB")
		}
		key, value, ok := strings.Cut(lines.Text(), "=")
		if !ok {
			return Request{}, errors.New("a line of the request is not key=value")
		}
		switch key {
		case "protocol":
			once(&req.Protocol, value)
		case "host":
			once(&req.Host, value)
		case "path":
			once(&req.Path, value)
		case "password", "credential":
			req.Secret = value
		case "capability[]": // an empty value clears the list
			req.Bearer = value == "authtype" || (req.Bearer && value != "")
		case "wwwauth[]":
			req.BearerChallenge = namesBearer(value) || (req.BearerChallenge && value != "")
		case "url":
			u, err := url.Parse(value)
			if err != nil {
				return Request{}, errors.New("the request's url is not a URL")
			}
			once(&req.Protocol, u.Scheme)
			once(&req.Host, u.Host)
			once(&req.Path, strings.TrimPrefix(u.Path, "/"))
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return Request{}, fmt.Errorf("a line of the request is longer than git's limit of %d bytes", longestLine)
	}
	if strings.ContainsFunc(req.Protocol+" "+req.Host+" "+req.Path+" "+req.Secret, unicode.IsControl) {
		return Request{}, errors.New("the request has a control character")
	}
	if conflict { // git sends no such thing, unless a line was smuggled into one of its values
		return Request{}, errors.New("the request gives two different hosts, protocols or paths")
	}
	return req, lines.Err()
}

// namesBearer reads a WWW-Authenticate header, in which commas separate both
// challenges and their parameters (RFC 9110, section 11.6.1).
func namesBearer(header string) bool {
	start := 0
	quoted := false
	for i := 0; i <= len(header); i++ {
		switch {
		case i == len(header) || (header[i] == ',' && !quoted):
			words := strings.Fields(header[start:i])
			isParameter := len(words) > 1 && strings.HasPrefix(words[1], "=")
			if len(words) > 0 && strings.EqualFold(words[0], "Bearer") && !isParameter {
				return true
			}
			start = i + 1
		case header[i] == '"':
			quoted = !quoted
		case header[i] == '\\' && quoted:
			i++
		}
	}
	return false
}

// URL is the address that the request is about, or "" if it is not about an HTTP server.
func (r Request) URL() string {
	if (r.Protocol != "https" && r.Protocol != "http") || r.Host == "" || strings.ContainsAny(r.Host, `/\@?#`) {
		return ""
	}
	return (&url.URL{Scheme: r.Protocol, Host: r.Host, Path: "/" + strings.TrimPrefix(r.Path, "/")}).String()
}

// Reply answers a get.
type Reply struct {
	// Bearer sends Token in a Bearer header, and not as Username's password.
	// It is allowed only if [Request.Bearer] was set, and wise only with [Request.BearerChallenge].
	Bearer   bool
	Username string
	Token    string
	Expires  time.Time
}

// Encode writes the whole reply, or nothing if git could not read it.
func (r Reply) Encode(w io.Writer) error {
	lines := []string{"username=" + r.Username, "password=" + r.Token}
	if r.Bearer {
		lines = []string{"capability[]=authtype", "authtype=Bearer", "credential=" + r.Token, "ephemeral=1"}
	}
	lines = append(lines, "password_expiry_utc="+strconv.FormatInt(r.Expires.Unix(), 10))
	for _, line := range lines {
		if strings.ContainsFunc(line, unicode.IsControl) {
			return errors.New("the credential has a control character")
		}
		if len(line) >= longestLine {
			return fmt.Errorf("the token is longer than git's limit of %d bytes for a line", longestLine)
		}
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}
