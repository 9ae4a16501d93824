// Command bare does the least that the benchmark's tasks take, with nothing but net/http.
//
//	bare proxy CA_FILE SERVER TOKEN   a ReverseProxy that adds a fixed header
//	bare mint CA_FILE SERVER          one POST for a token
//	bare api CA_FILE SERVER           that POST, and a GET on the same connection
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
)

func main() {
	task := os.Args[1]
	server := os.Args[3]
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(must(os.ReadFile(os.Args[2])))
	// With the default of two idle connections, a proxy would spend its time on handshakes.
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, MaxIdleConnsPerHost: 128}
	if task == "proxy" {
		log.Fatal(proxy(transport, must(url.Parse(server)), "Bearer "+os.Args[4]))
	}
	post := request(http.MethodPost, server+"/auth/v1/token", "grant_type=client_credentials")
	post.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	post.SetBasicAuth("app", "password")
	reply := send(transport, post)
	if task == "api" {
		var token struct {
			Value string `json:"access_token"`
		}
		if err := json.Unmarshal(reply, &token); err != nil {
			log.Fatal(err)
		}
		get := request(http.MethodGet, server+"/api/v1/auth/introspect", "")
		get.Header.Set("Authorization", "Bearer "+token.Value)
		reply = send(transport, get)
	}
	fmt.Printf("%s", reply)
}

func proxy(transport http.RoundTripper, target *url.URL, authorization string) error {
	listener := must(new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0"))
	fmt.Printf(`{"url":"http://%s","key":"unused"}`+"\n", listener.Addr())
	return http.Serve(listener, &httputil.ReverseProxy{Transport: transport, Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Header.Set("Authorization", authorization)
	}})
}

func request(method, address, body string) *http.Request {
	return must(http.NewRequestWithContext(context.Background(), method, address, strings.NewReader(body)))
}

func send(transport http.RoundTripper, req *http.Request) []byte {
	resp, err := transport.RoundTrip(req)
	if err != nil {
		log.Fatal(err)
	}
	defer resp.Body.Close()
	return must(io.ReadAll(resp.Body))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
