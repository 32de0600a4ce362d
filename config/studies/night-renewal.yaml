# A switch renewed in a seven-hour night possession. Illustrative: every time and probability is made up.
name: night-renewal
operation:
  illustrative: true
  unit: minutes
  deadline: 420
  rounds: 500000
  seed: 1

  resources: {crane: 1, excavator: 1, tamper: 1, track crew: 2, welders: 1, signal crew: 1, line crew: 1}

  activities:
    isolate and earth:
      duration: {distribution: lognormal, mean: 22, sd: 6}
      uses: [line crew]
    disconnect signalling:
      duration: {distribution: triangular, min: 15, mode: 20, max: 35}
      uses: [signal crew]
    cut rails:
      after: [disconnect signalling]
      duration: {distribution: uniform, min: 12, max: 20}
      uses: [welders]
    lift out old switch:
      after: [isolate and earth, cut rails]
      duration: {distribution: pert, min: 25, mode: 35, max: 60}
      uses: {crane: 1, track crew: 1}
    renew ballast bed:
      after: [lift out old switch]
      duration: {distribution: lognormal, mean: 55, sd: 12}
      uses: [excavator, track crew]
    load old panels:
      after: [lift out old switch]
      duration: {distribution: normal, mean: 45, sd: 8}
      uses: [crane, track crew]
    lay new switch:
      after: [renew ballast bed]
      duration: {distribution: pert, min: 40, mode: 50, max: 80}
      uses: {crane: 1, track crew: 2}
    ballast and tamp:
      after: [lay new switch]
      duration: {distribution: normal, mean: 55, sd: 8}
      uses: [tamper, excavator]
    adjust contact wire:
      after: [lay new switch]
      duration: {distribution: triangular, min: 50, mode: 70, max: 120}
      uses: [line crew]
    weld joints:
      after: [ballast and tamp]
      duration: {distribution: samples, values: [52, 55, 58, 58, 60, 61, 63, 66, 70, 84]}
      uses: [welders]
    fit and test point machine:
      after: [ballast and tamp]
      duration: {distribution: lognormal, mean: 58, sd: 16}
      uses: [signal crew]
    inspect and hand back:
      after: [weld joints, fit and test point machine, adjust contact wire, load old panels]
      duration: 20

  milestones:
    crane released: {after: [lay new switch, load old panels], deadline: 240}

  events:
    last train runs late:
      probability: 0.15
      delays:
        disconnect signalling: {distribution: lognormal, mean: 18, sd: 10}
    buried cable found:
      probability: 0.06
      delays:
        renew ballast bed: {distribution: triangular, min: 20, mode: 35, max: 75}
    crane breakdown:
      probability: 0.03
      loses:
        resource: crane
        during: lift out old switch
        repair: {distribution: lognormal, mean: 40, sd: 20}
        slows_later: 1.2
    tamper breakdown:
      probability: 0.05
      loses:
        resource: tamper
        during: ballast and tamp
        repair: {distribution: lognormal, mean: 25, sd: 12}
    heavy rain:
      probability: 0.2
      slows: {excavator: 1.15, welders: 1.3}
