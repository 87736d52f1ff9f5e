package view

const RetryAfter = retryAfter
