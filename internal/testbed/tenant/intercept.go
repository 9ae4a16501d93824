package tenant

import (
	"io"
	"net/http"
	"strings"
	"sync"
)

// Interceptor sees each request before the server does, and reports whether it has answered.
type Interceptor func(http.ResponseWriter, *http.Request) bool

// Answer makes a server give the same reply to every request. headers alternate name and value.
func Answer(status int, body string, headers ...string) Interceptor {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
}

// First limits an interceptor to the first n requests.
func First(n int, intercept Interceptor) Interceptor {
	var mutex sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) bool {
		mutex.Lock()
		n--
		mine := n >= 0
		mutex.Unlock()
		return mine && intercept(w, r)
	}
}

// AnswerJSON is [Answer] with status 200 and a JSON body.
func AnswerJSON(body string, headers ...string) Interceptor {
	return Answer(200, body, append(headers, "Content-Type", "application/json")...)
}

// Only limits an interceptor to the requests whose "METHOD /path" begins so.
func Only(request string, intercept Interceptor) Interceptor {
	return func(w http.ResponseWriter, r *http.Request) bool {
		return strings.HasPrefix(r.Method+" "+r.URL.Path, request) && intercept(w, r)
	}
}
