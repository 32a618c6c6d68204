#!/bin/sh
# What the Rust archive needs of the system. Its symbols stay private, so that unused code is dropped.
case "$(uname)" in
  Darwin) echo "-framework CoreFoundation -framework IOKit -lobjc -liconv" ;;
  *) echo "-Wl,--gc-sections -Wl,--exclude-libs,ALL -lpthread -ldl -lm" ;;
esac
