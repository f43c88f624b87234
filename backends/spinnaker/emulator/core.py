"""One core: a processor and its peripherals, running one binary."""

from collections import defaultdict
from collections.abc import Callable

from spinn_utilities.make_tools.replacer import Replacer
from spinnman.model.enums import CPUState, RunTimeError

from . import chip as shared
from .chip import Chip
from .devices import (
    INT_DMA,
    INT_MONITOR,
    INT_PACKET,
    INT_TIMER,
    CommsController,
    DmaController,
    InterruptController,
    Packet,
    SystemController,
)
from .errors import EmulationError
from .processor import FIQ, IRQ, LATCHES, PAGE, Processor

# Each peripheral answers at several addresses.
COMMS, TIMER = (0x1000_0000, 0x2000_0000), (0x1100_0000, 0x2100_0000)
DMA, SYSTEM = (0x3000_0000, 0x4000_0000), (0xE200_0000, 0xF200_0000)
VIC = (0x1F00_0000, 0x2F00_0000, 0xFFFF_F000)
MESSAGE = shared.SYSRAM + 0x1000

# The pages of the latches, and the indices of words in them.
TIMER_PAGE, VIC_PAGE, DMA_PAGE = 0, PAGE, 2 * PAGE
TIMER_LOAD, TIMER_COUNT, TIMER_CONTROL, TIMER_RELOAD = 0, 1, 2, 6
TIMER_ENABLED = 0x80
HANDLER = (VIC_PAGE + InterruptController.HANDLER) // 4
ENABLE, DISABLE, SOFT_SET, SOFT_CLEAR = (
    (VIC_PAGE + InterruptController.ENABLE) // 4 + n for n in range(4)
)
DMA_SYSTEM, DMA_TCM, DMA_DESCRIPTOR, DMA_CONTROL, DMA_STATUS = (
    (DMA_PAGE + DmaController.SYSTEM_ADDRESS) // 4 + n for n in range(5)
)


def latch_registers(processor: Processor, on: bool) -> None:
    """Let plain memory stand for the interrupt and DMA controllers, or stop doing so.

    That saves a call into Python for each access. It is exact while a simulation runs, because
    a handler then writes each register once, and clears before it sets. Starting and stopping
    need the controllers themselves.
    """
    vic, dma = (LATCHES + VIC_PAGE, LATCHES + DMA_PAGE) if on else (VIC[0], DMA[0])
    for addresses, target in (VIC, vic), (DMA, dma):
        for address in addresses:
            processor.alias(address, target)


class Core:
    """After booting, it runs only to serve interrupts."""

    def __init__(
        self, name: str, chip: Chip, p: int, processor: Processor, send: Callable[[Packet], None]
    ) -> None:
        self.name, self.chip, self.p, self.processor = name, chip, p, processor
        self._vcpu = shared.vcpu(p)
        self._interrupts = interrupts = InterruptController()
        self._dma = DmaController(interrupts, chip, p, processor.dtcm)
        self._system = SystemController(interrupts, chip, p)
        comms = CommsController(send)
        self._inbox = comms.inbox
        #: The packets that will arrive just before each step.
        self.mail: dict[int, list[Packet]] = defaultdict(list)
        self.context = processor.new_context(
            {COMMS[0]: comms, VIC[0]: interrupts, DMA[0]: self._dma, SYSTEM[0]: self._system}
        )
        processor.latches[DMA_STATUS] = self._dma.read(DmaController.STATUS)
        for first, second in COMMS, SYSTEM:
            processor.alias(second, first)
        for address in TIMER:  # time stands still within a tick, so memory is all that it needs
            processor.alias(address, LATCHES + TIMER_PAGE)
        latch_registers(processor, False)

    def boot(self, app_id: int) -> None:
        self.processor.switch(self.context)
        try:
            self.processor.boot(app_id)
        except EmulationError as error:
            raise self.failure(str(error)) from None

    def tick(self, step: int) -> None:
        """Serve the packets that have arrived, and then the timer."""
        self.processor.switch(self.context)
        if step in self.mail:
            self._inbox.extend(self.mail.pop(step))
            self._serve()
        latches = self.processor.latches
        if latches[TIMER_CONTROL] & TIMER_ENABLED:
            latches[TIMER_COUNT] = latches[TIMER_LOAD]
            self._interrupts.raised |= INT_TIMER
            self._serve()

    def timer(self) -> tuple[float, float]:
        """In microseconds: the length of a tick, and how long this core holds each one back."""
        self.processor.switch(self.context)
        first, later = (self.processor.latches[word] for word in (TIMER_LOAD, TIMER_RELOAD))
        return later / shared.CLOCK_MHZ, (first - later) / shared.CLOCK_MHZ

    def _signal(self) -> None:
        """The monitor processor's interrupt."""
        self.processor.switch(self.context)
        self._interrupts.raised |= INT_MONITOR
        self._serve()

    def _serve(self) -> None:
        """Take interrupts until none is left. All waiting packets come before anything else."""
        vic, latches, inbox = self._interrupts, self.processor.latches, self._inbox
        interrupt = self.processor.interrupt
        try:
            while pending := (vic.raised | INT_PACKET if inbox else vic.raised) & vic.enabled:
                if pending & vic.fast:
                    interrupt(FIQ)
                else:
                    if vic.choose(pending) == INT_TIMER:
                        vic.raised &= ~INT_TIMER
                    latches[HANDLER] = vic.handler
                    interrupt(IRQ)

                # Act on what the handler wrote to the latched registers.
                if lines := latches[SOFT_CLEAR]:
                    vic.raised &= ~lines
                    latches[SOFT_CLEAR] = 0
                if lines := latches[SOFT_SET]:
                    vic.raised |= lines
                    latches[SOFT_SET] = 0
                if latches[DISABLE] or latches[ENABLE]:
                    vic.enabled = vic.enabled & ~latches[DISABLE] | latches[ENABLE]
                    latches[DISABLE] = latches[ENABLE] = 0
                if latches[DMA_CONTROL]:
                    vic.raised &= ~INT_DMA
                    latches[DMA_CONTROL] = 0
                if descriptor := latches[DMA_DESCRIPTOR]:
                    self._dma.transfer(latches[DMA_SYSTEM], latches[DMA_TCM], descriptor)
                    latches[DMA_DESCRIPTOR] = 0
        except EmulationError as error:
            raise self.failure(str(error)) from None

    # What the monitor processor does for the host

    @property
    def state(self) -> CPUState:
        return CPUState(self.chip.read(self._vcpu + shared.VCPU_STATE, 1)[0])

    def expect(self, *states: CPUState) -> None:
        if self.state not in states:
            raise self.failure(f"expected {' or '.join(state.name for state in states)}")

    def command(self, port: int, code: int, *arguments: int) -> None:
        """Deliver an SDP command with four words of arguments through the mailbox."""
        self.chip.pack(shared.SV_FREE_MESSAGES, "I", 0)  # the core frees ours onto this list
        header = (0, 28, 0, 0x87, 0xFF, port << 5 | self.p, 0xFF, 0, 0)
        self.chip.pack(MESSAGE, "I2H4B4H4I", *header, code, 0, *arguments)
        self.chip.pack(self._vcpu + shared.VCPU_INBOX, "I", MESSAGE)
        self.chip.pack(self._vcpu + shared.VCPU_INBOX_FULL, "B", 1)
        self._signal()

    def release_barrier(self) -> None:
        """The signal that starts all cores together."""
        self._system.at_barrier = False
        self._signal()

    def log(self) -> list[str]:
        """What the binary has printed, with sPyNNaker's message numbers expanded."""
        text, block = b"", self.chip.word(self._vcpu + shared.VCPU_IOBUF)
        while block:
            text += self.chip.read(block + 16, self.chip.word(block + 12))
            block = self.chip.word(block)
        with Replacer() as replacer:
            return [replacer.replace(line) for line in text.decode("latin-1").split("\n") if line]

    def failure(self, what: str) -> EmulationError:
        code = RunTimeError(self.chip.read(self._vcpu + shared.VCPU_ERROR, 1)[0])
        where = f"state {self.state.name}, error {code.name}, pc {self.processor.pc:#x}"
        return EmulationError("\n".join([f"{self.name}: {what} ({where})", *self.log()[-4:]]))
