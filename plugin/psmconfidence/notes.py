"""What an analysis has to tell its user."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # the warnings that concern the q-value

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def doubt(self, message: str) -> None:
        """The reported q-values may be wrong."""
        self.warn(message)
        if message not in self.doubts:
            self.doubts.append(message)

    def add(self, *others: "Notes") -> "Notes":
        for other in others:
            for message in other.warnings:
                (self.doubt if message in other.doubts else self.warn)(message)
        return self

    @property
    def verdict(self) -> str:
        return "doubtful" if self.doubts else "ok"
