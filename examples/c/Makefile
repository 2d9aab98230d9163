# Compiles ../audio.fix to an object and a header, and links them with a C host.
#
#     make run                               with fixlift installed
#     make run FIXLIFT='cargo run -q --'     from a checkout

FIXLIFT ?= fixlift
CFLAGS ?= -std=c99 -O2 -Wall -Wextra -Werror
HERE := $(dir $(lastword $(MAKEFILE_LIST)))

host: $(HERE)host.c audio.o audio.h
	$(CC) $(CFLAGS) -I. $< audio.o -o $@

# As a pattern, the rule makes both files in one run.
%.o %.h: $(HERE)../%.fix
	$(FIXLIFT) build $< -o $*.o --header $*.h

run: host
	./host

clean:
	rm -f host audio.o audio.h

.PHONY: run clean
