"""What happens when: dated events, facilities, history, and the timeline that follows."""
