// java Negate.java URL INPUT OUTPUT_FOLDER: negates an image with Java's own HttpClient, as it comes.
import java.io.ByteArrayInputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;

public class Negate {
    static final HttpClient CLIENT = HttpClient.newHttpClient();

    public static void main(String[] arguments) throws Exception {
        String url = arguments[0], route = url + "/v1/ops/negate";
        byte[] image = Files.readAllBytes(Path.of(arguments[1]));
        Path folder = Path.of(arguments[2]);
        var form = BodyPublishers.concat(
            BodyPublishers.ofString("--boundary-7d1\r\nContent-Disposition: form-data; name=\"image\"\r\n\r\n"),
            BodyPublishers.ofByteArray(image),
            BodyPublishers.ofString("\r\n--boundary-7d1--\r\n"));
        String json = "{\"pipeline\": [{\"op\": \"negate\"}], \"reference\": null, \"image\": \""
            + Base64.getEncoder().encodeToString(image) + "\"}";

        post(route, "image/png", BodyPublishers.ofByteArray(image), folder.resolve("bare"), 200);
        post(route, "image/png", BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(image)),
            folder.resolve("chunked"), 200);
        post(url + "/v1/ops/invert", "image/png", BodyPublishers.ofByteArray(image), folder.resolve("refusal"), 404);
        post(route, "multipart/form-data; boundary=boundary-7d1", form, folder.resolve("form"), 200);
        post(url + "/v1/process", "application/json", BodyPublishers.ofString(json), folder.resolve("json"), 200);
    }

    static void post(String url, String type, BodyPublisher body, Path output, int status) throws Exception {
        var request = HttpRequest.newBuilder(URI.create(url)).header("Content-Type", type).POST(body).build();
        var reply = CLIENT.send(request, BodyHandlers.ofFile(output));
        if (reply.statusCode() != status) throw new IllegalStateException(Files.readString(output));
    }
}
