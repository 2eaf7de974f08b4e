"""What travels on the bus. `environment` and `driver` are AutoMate's section 5; `cockpit` serves an HMI."""
