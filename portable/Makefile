# Builds malc, the libraries and the examples in build/. docs/portable.md has the other targets.

BUILD ?= build
# The tables for unwinding would add 20 kB, and C throws no exceptions.
CFLAGS ?= -O3 -fno-asynchronous-unwind-tables
# The flat models that malc holds. Exporting them needs a Python in which malcodec is installed.
MODEL_FOLDER ?= $(BUILD)/models
PYTHON ?= $(firstword $(wildcard ../.venv/bin/python) python3)

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow $(if $(WERROR),-Werror)
COMPILE = $(CC) -std=c99 -fno-math-errno -ffp-contract=off $(WARNINGS) -Iinclude $(CPPFLAGS) $(CFLAGS)
SYSTEM = -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -D_DARWIN_C_SOURCE
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

ifneq ($(findstring darwin,$(shell $(CC) -dumpmachine)),)
SHARED = libmalcodec.dylib
SHARED_FLAGS = -dynamiclib -install_name @rpath/$(SHARED)
else
SHARED = libmalcodec.so
SHARED_FLAGS = -shared -Wl,-soname,$(SHARED) -Wl,-z,max-page-size=16384 # as Android's 16 kB pages need
endif

LIBRARY_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard src/*.c src/*/*.c)))
FRAMING_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/*.c src/container/*.c src/live/*.c src/packets/*.c src/inbox/*.c))
TOOL_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard tools/*.c)))
MODELS = $(MODEL_FOLDER)/speech-1.bin $(MODEL_FOLDER)/speech-2.bin
STATIC = $(BUILD)/libmalcodec.a

.PHONY: all lib malc examples models web npm-files lint clean
.DELETE_ON_ERROR:
.SECONDARY:

all: lib malc examples
lib: $(STATIC) $(BUILD)/$(SHARED)
malc: $(BUILD)/malc
examples: $(BUILD)/examples/round_trip
models: $(MODELS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(PART_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/src/%.o: PART_FLAGS = -Isrc -fPIC -fvisibility=hidden
# Only the kernels gain from -O3, which would add 50 kB to the rest. The framing takes no time beside the networks.
$(filter-out $(BUILD)/src/kernels/% $(FRAMING_OBJECTS),$(LIBRARY_OBJECTS)): \
	PART_FLAGS += $(if $(filter -O3,$(CFLAGS)),-O2 -ftree-vectorize)
$(FRAMING_OBJECTS): PART_FLAGS += $(if $(filter -O3,$(CFLAGS)),-Os)
$(BUILD)/tests/%.o: PART_FLAGS = -Isrc -D_XOPEN_SOURCE=700
$(BUILD)/fuzz/%.o: PART_FLAGS = -Itools
$(BUILD)/tools/%.o: PART_FLAGS = $(SYSTEM) -D_FILE_OFFSET_BITS=64 -DMALC_MODEL_FOLDER='"$(MODEL_FOLDER)"'
$(BUILD)/tools/models.o: $(MODELS)

$(STATIC): $(LIBRARY_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/$(SHARED): $(LIBRARY_OBJECTS)
	$(LINK) $(SHARED_FLAGS) $^ -lm -o $@

$(BUILD)/malc: $(TOOL_OBJECTS) $(STATIC)
	$(LINK) $^ -lm -o $@

# A program of one file, in examples/ or tests/.
$(BUILD)/%: $(BUILD)/%.o $(STATIC)
	$(LINK) $^ -lm -o $@

$(BUILD)/tests/resources: override LDFLAGS += -pthread -Wl,--wrap=calloc,--wrap=free

READERS = $(patsubst %,$(BUILD)/tools/%.o,downmix wav)
$(BUILD)/fuzz/%-fuzzer: $(BUILD)/fuzz/%.o $(BUILD)/fuzz/shared.o $(READERS) $(STATIC)
	$(LINK) -fsanitize=fuzzer $^ -lm -o $@

EXPORTED = models/* export/*.py vocoder/neural/*.npz codec/fitting/*.npz denoiser/*.npz codec/synthesiser.py
$(MODEL_FOLDER)/%.bin: $(wildcard $(addprefix ../malcodec/,$(EXPORTED)))
	@mkdir -p $(@D)
	PYTHONPATH=.. $(PYTHON) -m malcodec export $@ --model $* --force

# The WebAssembly and the page's template, which are committed in malcodec/web/.
web:
	$(PYTHON) web/build.py
	$(PYTHON) web/build_page.py

# What `npm pack` takes beside the module's source.
npm-files: $(MODEL_FOLDER)/speech-2.bin
	cp $< ../malcodec/web/*.wasm web/
	PYTHONPATH=.. $(PYTHON) -c 'from malcodec.export.credit import CREDIT; print(CREDIT, end="")' > web/CREDIT.txt

C_FILES = $(wildcard */*.[ch] src/*/*.[ch])
lint:
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter-out web/%,$(filter %.c,$(C_FILES))) | xargs -P 2 -I FILE clang-tidy --quiet FILE -- \
		-std=c99 -Iinclude -Isrc -Itools $(SYSTEM) -DMALC_MODEL_FOLDER='""'
	cd web && npm run --silent lint

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/src/*/*.d)
