# make csim                  the C simulation; needs only a C++20 compiler
# make xclbin TARGET=hw      or hw_emu; needs Vitis and the card's platform
# make check TARGET=hw       builds that, and runs the tests on the card or in emulation
# HOPS=30 builds for longer paths: 14, 30, 46 or 62.
# PLATFORM=... builds for another card than the U200, and MEMORY=... names the bank to use.
TARGET ?= hw
HOPS ?= 14
PLATFORM ?= xilinx_u200_gen3x16_xdma_2_202110_1
# The U50 and U55C have only HBM. One channel of it is 256 or 512 MB, too small for a job.
MEMORY ?= $(if $(findstring _u50,$(PLATFORM))$(findstring _u55,$(PLATFORM)),HBM[0:31],DDR[0])
BUILD ?= build/$(HOPS)-hops
INCLUDE ?= $(abspath ../csrc/include)
CXXFLAGS ?= -O1 -Wall -Wextra
PYTHON ?= python
# Where hls_stream.h and hls_vector.h are: our stand-ins, or Vitis's own in $XILINX_HLS/include.
HLS_INCLUDE ?= csim

SOURCES := pefp_kernel.cpp $(wildcard *.h csim/*.h $(INCLUDE)/pefp/core/*.h)
SIMULATE := $(CXX) $(CXXFLAGS) -Wno-unknown-pragmas -Wno-psabi -DPEFP_CARD_HOPS=$(HOPS) \
	-I$(INCLUDE) -isystem $(HLS_INCLUDE)
OUT := $(abspath $(BUILD)/$(TARGET))
VPP := v++ --target $(TARGET) --platform $(PLATFORM) --temp_dir $(OUT)/temp
# All in one memory, so that XRT can place a buffer before it is an argument.
PORTS := $(foreach port,job states spill output,--connectivity.sp 'pefp_kernel_1.$(port):$(MEMORY)')

ifeq ($(TARGET),hw_emu)
EMULATION := XCL_EMULATION_MODE=hw_emu EMCONFIG_PATH=$(OUT)
else ifneq ($(TARGET),hw)
$(error TARGET must be hw or hw_emu; XRT no longer supports sw_emu, and `make csim` replaces it)
endif

.PHONY: csim library xclbin check clean always

csim: $(BUILD)/testbench
	$<

# The kernel as a shared library, which the tests put in the card's place.
library: $(BUILD)/libpefp_kernel.so

xclbin: $(OUT)/pefp.xclbin $(if $(EMULATION),$(OUT)/emconfig.json)

# Emulation runs some thousands of cycles in a second, so it gets the smallest test alone.
check: xclbin
	cd .. && $(EMULATION) $(PYTHON) -m pytest tests/backend/test_core_builds.py --timeout 0 \
		--xclbin $(OUT)/pefp.xclbin -k "fpga$(if $(EMULATION), and part_full)"

# Vitis HLS takes C++14, so the kernel is held to that here too.
$(BUILD)/pefp_kernel.o: $(SOURCES)
	mkdir -p $(@D)
	$(SIMULATE) -std=c++14 -faligned-new -fPIC -c $< -o $@

$(BUILD)/testbench: testbench.cpp $(BUILD)/pefp_kernel.o $(wildcard $(INCLUDE)/pefp/*/*.hpp)
	$(SIMULATE) -std=c++20 -pthread $< $(BUILD)/pefp_kernel.o -o $@

$(BUILD)/libpefp_kernel.so: $(BUILD)/pefp_kernel.o
	$(CXX) -shared $< -o $@

# Rewritten only when the card changes, so that nothing built for another is kept.
$(OUT)/card: always
	@mkdir -p $(@D)
	@echo '$(PLATFORM) $(MEMORY)' | cmp -s - $@ || echo '$(PLATFORM) $(MEMORY)' >$@

$(OUT)/pefp_kernel.xo: $(SOURCES) $(OUT)/card
	$(VPP) --compile --kernel pefp_kernel --define PEFP_CARD_HOPS=$(HOPS) --include $(INCLUDE) \
		--output $@ $<

$(OUT)/pefp.xclbin: $(OUT)/pefp_kernel.xo link.cfg
	$(VPP) --link --config link.cfg $(PORTS) --output $@ $<

$(OUT)/emconfig.json: $(OUT)/card
	emconfigutil --platform $(PLATFORM) --od $(OUT)

clean:
	rm -rf build
