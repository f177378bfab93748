from tensorboard.summary import Writer

writer = Writer("logs/first-run")
for step in range(10):
    writer.add_scalar("loss", 1 / (1 + step), step)
    writer.add_scalar("accuracy", step / 10, step)
writer.close()
