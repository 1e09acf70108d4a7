import "parts/on.pbt"
