# One image for both services: the command chooses between them.
FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm run build
# What the npm package ships, with the locked versions of its run-time dependencies.
RUN mkdir /app \
 && npm pack --ignore-scripts --pack-destination /tmp \
 && tar -xzf /tmp/gate-*.tgz -C /app --strip-components=1 \
 && rm -rf node_modules \
 && npx --yes "$(node -p 'require("./package.json").packageManager')" install --prod --frozen-lockfile \
 && mv node_modules /app/

FROM node:24-bookworm-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app .
RUN ln -s /app/dist/gate.js /usr/local/bin/gate && install -d -o node -g node -m 700 .data
USER node
# Proves that the image can compile policies. Where npm has no OPA for the platform, this also downloads it.
RUN gate policy check policies
EXPOSE 8080 6432 6033 2222 8000 6380 8081
ENTRYPOINT ["gate"]
CMD ["--help"]
